import { statSync } from "node:fs";
import { createRequire } from "node:module";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import * as hashpin from "hashpin";
import { msgpack } from "hashpin/msgpack";
import { LiveDocument } from "hashpin/yjs";
import { describe, expect, test, vi } from "vitest";
import { BACKENDS } from "../support/backends.js";

const { decode, encode, fromPlain, getPath, t, toPlain, Versioned } = hashpin;
// HDF5 stamps its objects with the time.
vi.spyOn(Date, "now").mockReturnValue(1e12);

/** Takes the library, so that it can be given a copy from another realm. */
function define({ t, Versioned }) {
  const Row = Versioned({ name: "Row", version: 1, fields: { at: t.datetime(), note: t.string(), x: t.float() } });
  const Run = Versioned({
    name: "Run",
    version: 1,
    fields: {
      at: t.union(t.datetime(), t.int()),
      days: t.set(t.datetime()).max(2),
      gains: t.map(t.string(), t.float()).min(1),
      match: t.regexp(),
      blob: t.bytes(),
      image: t.ndarray("float32"),
      extra: t.json(),
      rows: t.list(Row),
    },
  });
  return { Row, Run };
}

/** Its text is run in whichever realm the values are to come from. */
function values() {
  return {
    at: new Date(1e12),
    days: new Set([new Date(2e12), new Date(5)]),
    gains: new Map([["é😀", 1.5]]),
    match: /a+/i,
    blob: Uint8Array.of(0, 255),
    image: new Float32Array(20_000).fill(0.5),
    extra: { list: [1, "\ufeff\ufffd, and long enough to reach the decoder"] },
    rows: Array.from({ length: 40 }, (_, index) => ({ at: new Date(index), note: `é😀${index}`, x: index / 3 })),
  };
}

function build(library, { image, rows, ...rest }) {
  const { Row, Run } = define(library);
  return new Run({ ...rest, image: new library.NDArray(image), rows: rows.map((row) => new Row(row)) });
}

const local = build(hashpin, values());
const { Run } = define(hashpin);
const foreign = (code, globals) => runInNewContext(code, globals);

describe("values from another realm", () => {
  const run = build(hashpin, foreign(`(${values})()`));

  test.each(BACKENDS)("are stored like local ones in $name, and their bytes load", (backend) => {
    for (const tables of [false, true]) {
      const bytes = encode(local, backend, { tables });
      expect(Buffer.compare(encode(run, backend, { tables }), bytes)).toBe(0);
      const theirs = foreign("new Uint8Array(bytes)", { bytes });
      for (const input of [theirs, theirs.buffer]) expect(toPlain(decode(Run, input, backend))).toEqual(toPlain(local));
    }
  });

  test("are read by fromPlain, getPath and Yjs", () => {
    const { at, days, gains, match, blob } = run;
    expect(toPlain(fromPlain(Run, { ...toPlain(local), at, days, gains, match, blob }))).toEqual(toPlain(local));
    expect(getPath(run, ["gains", "é😀"])).toBe(1.5);
    expect(toPlain(LiveDocument.open(Run, LiveDocument.create(run).encodeUpdate()).snapshot)).toEqual(toPlain(local));
  });

  test("are not written as maps when a tree goes straight to the MessagePack backend", () => {
    const written = ({ at, blob }) => Buffer.from(msgpack.encode({ at, blob }, { options: {} }));
    expect(written(run)).toEqual(written(local));
  });

  test("serve as patterns, and are seen through as promises and errors", () => {
    const make = (type) => () => new (Versioned({ name: "One", version: 1, fields: { x: type } }))({ x: "b" });
    expect(make(t.string().pattern(foreign("/a/")))).toThrow("expected text that matches /a/");
    expect(make(t.string().check(foreign("async () => false")))).toThrow("checks must be synchronous");
    expect(make(t.string().check(foreign("() => { throw new Error('no') }")))).toThrow("(the check threw: no)");
  });
});

const [{ text: BUNDLE }] = buildSync({
  stdin: {
    contents: ["", "/json", "/yaml", "/toml", "/msgpack"].map((name) => `export * from "hashpin${name}";`).join("\n"),
    resolveDir: import.meta.dirname,
  },
  bundle: true,
  format: "cjs",
  platform: "node",
  define: { "import.meta.url": JSON.stringify(import.meta.url) },
  write: false,
}).outputFiles;

/** The library in a realm of its own, which has no TextEncoder, TextDecoder or structuredClone unless it is given them. */
function loadIn(globals, prelude = "") {
  const module = { exports: {} };
  foreign(`${prelude};${BUNDLE}`, { module, require: createRequire(import.meta.url), Buffer, ...globals });
  return module.exports;
}

/** Node's modules without node:util, where the library would find both codecs. */
const withoutUtil = {
  __proto__: process,
  getBuiltinModule: (name) => (name.endsWith("util") ? undefined : process.getBuiltinModule(name)),
};
const NO_WELL_FORMED =
  "delete String.prototype.isWellFormed; delete String.prototype.toWellFormed; delete Array.prototype.toSorted";

class LenientDecoder {
  decode = (bytes) => Buffer.from(bytes).toString();
}

describe.each([
  ["Node's modules but no codecs, as in Jest's jsdom", { process }, ""],
  ["no codecs at all, as in Hermes", { process: withoutUtil }, NO_WELL_FORMED],
  ["a TextDecoder that ignores its options", { process: withoutUtil, TextDecoder: LenientDecoder }, NO_WELL_FORMED],
])("the library in a realm with %s", (_, globals, prelude) => {
  const library = loadIn(globals, prelude);
  const Note = library.Versioned({ name: "Note", version: 1, fields: { text: library.t.string() } });
  const note = new Note({ text: "é😀 and long enough to reach the decoder" });

  test.each(["json", "yaml", "toml", "msgpack"])("writes and reads the usual %s", (name) => {
    for (const tables of [false, true]) {
      const bytes = Buffer.from(encode(local, name, { tables }));
      const loaded = library.decode(define(library).Run, bytes, library[name]);
      for (const value of [loaded, build(library, values())])
        expect(Buffer.compare(library.encode(value, library[name], { tables }), bytes)).toBe(0);
    }
  });

  test("takes the dates of node:fs", () => {
    const { mtime: at } = statSync(import.meta.filename);
    expect(library.toPlain(new (define(library).Row)({ at, note: "", x: 0 })).at).toBe(at.toISOString());
  });

  test.each([[[0xff, 0x20]], [[0xc0, 0x80]], [[0xed, 0xa0, 0x80]], [[0xf4, 0x90, 0x80, 0x80]]])(
    "refuses the bytes %j",
    (bad) => {
      for (const backend of [library.yaml, library.msgpack]) {
        const bytes = Buffer.from(library.encode(note, backend));
        bytes.set(bad, bytes.indexOf("long"));
        expect(() => library.decode(Note, bytes, backend)).toThrow("not valid UTF-8");
      }
    },
  );

  test("reads UTF-16, and refuses lone surrogates", () => {
    const bytes = Buffer.from(`\ufeff${Buffer.from(library.encode(note, library.json))}`, "utf16le");
    for (const input of [bytes, Buffer.from(bytes).swap16()])
      expect(library.decode(Note, input, library.json).text).toBe(note.text);
    const broken = Buffer.from('\ufeff{\r\n"text": "\ud800"}', "utf16le");
    expect(() => library.decode(Note, broken, library.json)).toThrow("line 2: the file is not valid UTF-16LE");
    expect(() => library.encode(new Note({ text: "\ud800" }), library.msgpack)).toThrow("lone surrogate");
  });
});
