import { writeFileSync } from "node:fs";
import { zipSync } from "fflate";
import { decode, encode, fromPlain, LimitError, load, NDArray, t, toPlain } from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf } from "../support/classes.js";
import { node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Any = classOf({ f: t.json() });
const Link = classOf({ next: t.nullable(t.lazy("Doc", () => Link)) });
const chain = (length) => Array.from({ length }).reduce((next) => new Link({ next }), null);
const lengthOf = (link) => (link ? 1 + lengthOf(link.next) : 0);

describe.each(BACKENDS)("$name", (backend) => {
  test("loads the deepest value that it saves", () => {
    // HDF5 finds each group by its whole path, so depth costs it quadratic time.
    const limits = backend.name === "hdf5" ? { depth: 200 } : {};
    const deepest = limits.depth ?? 1000;
    expect(lengthOf(through(backend, chain(deepest), Link, { limits }))).toBe(deepest);
    expect(() => encode(chain(deepest + 1), backend, { limits })).toThrow(LimitError);
  });

  test("limits can be lowered", async () => {
    const bytes = encode(chain(5), backend);
    expect(() => decode(Link, bytes, backend, { limits: { depth: 4 } })).toThrow(/raise limits\.depth/);
    expect(() => decode(Link, bytes, backend, { limits: { documentBytes: 10 } })).toThrow(
      /raise limits\.documentBytes/,
    );
  });
});

test("limits can be raised, and past the stack the error is still a LimitError", async () => {
  const nested = (depth) => `{"f":${"[".repeat(depth)}${"]".repeat(depth)}}`;
  expect(() => decode(Any, nested(1200), "json")).toThrow(LimitError);
  expect(decode(Any, nested(1200), "json", { limits: { depth: 1300 } }).f).toHaveLength(1);
  expect(() => decode(Any, nested(1e5), "json", { limits: { depth: Infinity } })).toThrow(LimitError);
  expect(() => fromPlain(Any, { f: 1 }, { limits: { maxDepth: 1 } })).toThrow(/one of depth, /);
  writeFileSync(at("small.json"), '{"f": "0123456789"}');
  await expect(load(Any, at("small.json"), { limits: { documentBytes: 10 } })).rejects.toThrow(LimitError);
});

test("cyclic input is too deep, not endless", () => {
  const cycle = {};
  cycle.next = cycle;
  expect(() => fromPlain(Link, cycle)).toThrow(LimitError);
});

test("arrayBytes counts all the arrays of a document", () => {
  const Doc = classOf({ f: t.list(t.ndarray()) });
  const plain = toPlain(new Doc({ f: Array(10).fill(new NDArray(new Uint8Array(1000))) }));
  expect(fromPlain(Doc, plain, { limits: { arrayBytes: 20_000 } }).f).toHaveLength(10);
  expect(() => fromPlain(Doc, plain, { limits: { arrayBytes: 5000 } })).toThrow(LimitError);
});

describe("a small file that stands for a huge value is refused within a heap of 200 MB", () => {
  const zip = Buffer.from(zipSync({ "data.npy": new Uint8Array(2 ** 22) }, { level: 0 }));
  zip.writeUInt16LE(8, zip.lastIndexOf("PK\x01\x02") + 10);
  zip.writeUInt32LE(2 ** 31 - 2, zip.lastIndexOf("PK\x01\x02") + 24);
  const aliases = Array.from({ length: 12 }, (_, level) => `  - &a${level + 1} [${Array(9).fill(`*a${level}`)}]`);
  const text = (word) => [0xa0 + word.length, ...Buffer.from(word)];
  const nulls = [
    0x81,
    ...text("f"),
    0x82,
    ...text("__ver_table__"),
    0xce,
    255,
    255,
    255,
    255,
    ...text("column"),
    0x81,
    ...text("kind"),
    ...text("null"),
  ];

  test.each([
    ["deep.json", "[".repeat(1e6), "LIMIT"],
    ["deep.yaml", "[".repeat(1e6), "LIMIT"],
    ["deep.toml", `f = ${"[".repeat(1e6)}`, "LIMIT"],
    ["dotted.toml", `${"f.".repeat(5e4)}f = 1`, "LIMIT"],
    ["deep.msgpack", Buffer.alloc(1e6, 0x91), "LIMIT"],
    ["aliases.yaml", `f:\n  - &a0 x\n${aliases.join("\n")}`, "LIMIT"],
    ["zip.json", JSON.stringify({ f: { __ver_ndarray__: true, data: zip.toString("base64") } }), "LIMIT"],
    ["list.msgpack", Buffer.from([0x81, ...text("f"), 0xdd, 255, 255, 255, 255]), "LIMIT"],
    ["bytes.msgpack", Buffer.from([0x81, ...text("f"), 0xc6, 255, 255, 255, 255]), "LIMIT"],
    ["short.msgpack", Buffer.from([0x81, ...text("f"), 0xdd, 15, 255, 255, 255]), "BACKEND"],
    ["rows.msgpack", Buffer.from(nulls), "BACKEND"],
  ])("%s", (name, content, code) => {
    writeFileSync(at(name), content);
    const program = `
      import { load, t, Versioned } from "hashpin";
      const error = await load(Versioned({ name: "Doc", version: 1, fields: { f: t.json() } }), process.argv[1]).catch((error) => error);
      console.log(error.code);`;
    const { stdout, stderr } = node(["--max-old-space-size=200", "--input-type=module", "-e", program, at(name)], {
      timeout: 60_000,
    });
    expect(stdout.trim(), stderr).toBe(code);
  });
});
