// Classes for a format that already exists: `envelope`, `unknown: "keep"` and `storedAs`.
import fc from "fast-check";
import { decode, encode, fromPlain, migration, NDArray, observeMigrations, t, toPlain, Versioned } from "hashpin";
import { produce } from "immer";
import { describe, expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";

const define = (fields, options) => Versioned({ name: "Doc", version: 1, fields, ...options });
const json = (value, options) => new TextDecoder().decode(encode(value, "json", { indent: 0, ...options }));
const strict = { onWarning: (warning) => expect.unreachable(warning.message) };
const read = (Class, text, format = "json") => decode(Class, text, format, strict);
const timed = (envelope, options) =>
  define(
    { delay: t.int() },
    { version: 2, migrations: { 1: migration().convert("delay", (s) => s * 1000) }, envelope, ...options },
  );
const Bare = (fields, options) => define(fields, { envelope: false, ...options });
const Kept = (fields, options) => Bare(fields, { unknown: "keep", ...options });

describe("a version key", () => {
  const Doc = timed({ key: "format" });

  test("decides which steps run, and is all that is written", () => {
    expect(json(read(Doc, '{"format":1,"delay":3}'))).toBe('{"format":2,"delay":3000}');
    expect(read(Doc, '{"format":2,"delay":3}').delay).toBe(3);
    expect(() => read(Doc, '{"format":3,"delay":3}')).toThrow(/stored at version 3/);
    expect(() => read(Doc, '{"format":"2","delay":3}')).toThrow(/format: Doc: expected a whole number.*spelled/);
  });

  test("when it is missing, unversioned or assumeVersion answers", () => {
    expect(() => read(Doc, '{"delay":3}')).toThrow(/found no key "format"/);
    expect(fromPlain(Doc, { delay: 3 }, { assumeVersion: 1 }).delay).toBe(3000);
    expect(fromPlain(Doc, { format: 2, delay: 3 }, { assumeVersion: 1 }).delay).toBe(3);
    const Holder = define({ part: timed({ key: "format" }, { name: "Part", unversioned: 1 }) });
    expect(fromPlain(Holder, { __versionable__: { object: "Doc", version: 1 }, part: { delay: 3 } }).part.delay).toBe(
      3000,
    );
  });

  test("must agree with an envelope from before the class had it", () => {
    const old = (version, more) => ({ __versionable__: { object: "Doc", version }, delay: 3, ...more });
    expect(toPlain(fromPlain(Doc, old(1), strict))).toEqual({ format: 2, delay: 3000 });
    expect(toPlain(fromPlain(Doc, old(2, { format: 2 }), strict))).toEqual({ format: 2, delay: 3 });
    expect(() => fromPlain(Doc, old(2, { format: 1 }))).toThrow(/says version 1, but __versionable__ says 2/);
    expect(fromPlain(timed({ key: "version", wrap: "state" }), old(1), strict).delay).toBe(3000);
  });

  test("may be spelled as text", () => {
    const spelled = { 1: ["1.0", "1.10"], 2: ["2.0", "2.1"] };
    const [Plain, Keeping] = [{}, { unknown: "keep" }].map((options) => timed({ key: "v", spelled }, options));
    expect(json(read(Plain, "v: 1.10\ndelay: 3", "yaml"))).toBe('{"v":"2.1","delay":3000}');
    expect([Plain, Keeping].map((Class) => toPlain(read(Class, '{"v":"2.0","delay":3}')).v)).toEqual(["2.1", "2.0"]);
    expect(() => read(Plain, '{"v":"3.0","delay":3}')).toThrow(/expected one of the versions "1.0", .*found "3.0"/);
  });

  test("is written for older readers too", () => {
    const Down = timed(
      { key: "v", wrap: "state" },
      { downgrades: [{ from: 2, to: 1, step: migration().convert("delay", (ms) => ms / 1000) }] },
    );
    expect(json(new Down({ delay: 3000 }), { asVersion: 1 })).toBe('{"v":1,"state":{"delay":3}}');
  });

  test.each([
    [{ envelope: { key: "delay" } }, /cannot be a field too/],
    [{ envelope: { kye: "v" } }, /Did you mean "key"/],
    [{ envelope: { key: "v", wrap: "v" } }, /wrap: expected another key/],
    [{ envelope: { key: "v", spelled: { 2: "a" } } }, /no text for version 1/],
    [{ envelope: { key: "v", spelled: { 0: "a", 1: "a" } } }, /"a" twice/],
    [{ envelope: false, version: 2, migrations: { 1: migration() } }, /stays at 1/],
  ])("%j is refused", (options, message) => expect(() => define({ delay: t.int() }, options)).toThrow(message));
});

describe("a wrapper", () => {
  const envelope = { key: "version", wrap: "state" };
  const text = '{"state":{"delay":3},"by":"me","version":1}';

  test("what stands beside it follows the unknown option", () => {
    expect(json(read(timed(envelope, { unknown: "keep" }), text))).toBe(
      '{"state":{"delay":3000},"by":"me","version":2}',
    );
    const warnings = [];
    const preserved = decode(timed(envelope), text, "json", { onWarning: (one) => warnings.push(one.message) });
    expect(toPlain(preserved)).toEqual({ version: 2, state: { delay: 3000 }, by: "me" });
    expect(warnings).toEqual([expect.stringMatching(/^by: .*unknown: "keep"/)]);
    expect(() => read(timed(envelope, { unknown: "error" }), text)).toThrow(/by: Doc has no such field/);
  });

  test("an error has the line inside it", () => {
    expect(() => read(timed(envelope), "version: 2\nstate:\n\n  delay: soon\n", "yaml")).toThrow(
      /delay: expected an int.*line 4/,
    );
    expect(() => read(timed(envelope), '{"version":2,"delay":1}')).toThrow(/state: expected the fields of Doc/);
  });
});

describe.each(BACKENDS)("in $name", (backend) => {
  const through = (value) => decode(value.constructor, encode(value, backend), backend, strict);
  const treeOf = (value) =>
    backend.decode(encode(value, backend), { options: {}, limits: { depth: 100, arrayBytes: 1e6 } });

  test.each([false, { key: "v" }, { key: "v", wrap: "state", spelled: { 1: "1.0" } }])("envelope %j", (envelope) => {
    const Part = define({ n: t.int().storedAs("n:0") }, { name: "Part", envelope });
    const fields = {
      parts: t.list(Part),
      big: t.bigint(),
      gain: t.float(),
      none: t.nullable(t.int()),
      empty: t.record(t.int()),
      trace: t.ndarray(),
    };
    const Doc = define(fields, { envelope });
    const parts = Array.from({ length: 70 }, (_, n) => new Part({ n }));
    const value = new Doc({
      parts,
      big: 2n ** 70n,
      gain: NaN,
      none: null,
      empty: {},
      trace: new NDArray(Int8Array.of(1)),
    });
    expect(through(value)).toEqual(value);
    expect(Object.keys(treeOf(value))).not.toContain("__versionable__");
    expect(Buffer.from(encode(new Doc({ ...value, none: 1 }), backend)).includes("__versionable__")).toBe(false);
  });

  test("a holder's envelope lists what the format cannot hold", () => {
    const Part = Bare({ any: t.json(), none: t.nullable(t.int()).default(1) }, { name: "Part" });
    const value = new (define({ part: Part }))({ part: new Part({ any: [NaN, "NaN", 2n ** 70n], none: null }) });
    expect(through(value)).toEqual(value);
  });

  test("with no envelope, a value comes back or is refused", () => {
    const cases = [
      [t.json(), [NaN]],
      [t.json(), 2n ** 70n],
      [t.json(), { a: null }],
      [t.json(), {}],
      [t.json(), []],
      [t.json(), { 0: 1 }],
      [t.union(t.float(), t.string()), Infinity],
      [t.nullable(t.int()).default(1), null],
      [t.optional(t.nullable(t.int())), null],
      [
        t.map(t.string(), t.list(t.int())),
        new Map([
          ["b", [1]],
          ["a", []],
        ]),
      ],
    ];
    for (const [type, part] of cases) {
      const value = new (Bare({ part: type, other: t.int() }))({ part, other: 1 });
      try {
        encode(value, backend);
      } catch (error) {
        expect(error.message).toMatch(/^part.*no envelope/);
        continue;
      }
      expect(through(value)).toEqual(value);
    }
  });

  test("unknown keys are kept", () => {
    const stored = { z: 1, box: { y: "no", x: 2 }, list: [{ a: true }] };
    const value = fromPlain(Kept({ box: t.object({ x: t.int() }) }), stored, strict);
    expect(toPlain(through(value))).toEqual(stored);
  });
});

describe('unknown: "keep"', () => {
  const Doc = Kept({
    items: t.list(t.object({ x: t.int() })),
    note: t.optional(t.string()),
    size: t.int().default(1),
    id: t.float().default(Math.random),
    label: t.optional(t.string()).alias("title"),
  });
  const text = '{"title":"a","owner":{"2":0,"1":0},"note":null,"items":[{"colour":"red","x":1}]}';

  test("what was absent, null or under an alias stays so until it changes", () => {
    const doc = read(Doc, text);
    expect(json(doc)).toBe(text);
    Object.assign(doc, { size: 2, id: 5, note: "n", label: undefined });
    expect(json(doc)).toBe('{"owner":{"2":0,"1":0},"note":"n","items":[{"colour":"red","x":1}],"size":2,"id":5}');
  });

  test("survives a spread and Immer", () => {
    const doc = read(Doc, text);
    const spread = new Doc({ ...doc, items: doc.items.map((item) => ({ ...item, x: 2 })) });
    const produced = produce(doc, (draft) => {
      draft.items[0].x = 2;
    });
    expect([spread, produced, doc].map((one) => json(one))).toEqual([
      text.replace('"x":1', '"x":2'),
      text.replace('"x":1', '"x":2'),
      text,
    ]);
    expect(produced).toBeInstanceOf(Doc);
  });

  test("puts nothing on a value that is stored as it would be written, and no other option puts anything", () => {
    const fields = { a: t.int(), b: t.object({ c: t.int() }) };
    const Keeping = Kept(fields);
    expect(read(Keeping, '{"a":1,"b":{"c":2}}')).toStrictEqual(new Keeping({ a: 1, b: { c: 2 } }));
    const Preserving = Bare(fields);
    expect(fromPlain(Preserving, { b: { d: 1, c: 2 }, a: 1 }, { onWarning() {} })).toStrictEqual(
      new Preserving({ a: 1, b: { c: 2 } }),
    );
  });

  test("a renamed key keeps its place, and so do others through a function", () => {
    const options = {
      version: 3,
      envelope: { key: "v" },
      migrations: { 1: migration().rename("a", "b"), 2: (data) => structuredClone(data) },
    };
    const Renamed = Kept({ b: t.int(), d: t.record(t.int()) }, options);
    expect(json(read(Renamed, '{"x":0,"a":1,"v":1,"7":0,"d":{"2":0,"1":0}}'))).toBe(
      '{"x":0,"b":1,"v":3,"7":0,"d":{"2":0,"1":0}}',
    );
  });

  test("a present default stays under skipDefaults, and shared references keep the order", () => {
    expect(json(read(Kept({ n: t.int().default(1) }, { skipDefaults: true }), '{"n":1}'))).toBe('{"n":1}');
    const Own = define({ a: t.int(), b: t.int() }, { unknown: "keep" });
    expect(json(read(Own, '{"b":1,"a":2}'), { sharedRefs: true })).toMatch(/"b":1,"a":2/);
  });

  test("any JSON document of another program is written back byte for byte", () => {
    const key = fc.oneof(
      fc.constantFrom("a", "b", "box", "rows", "dict", "any", "0", "7", "10", "__proto__", ""),
      fc.string({ maxLength: 3 }),
    );
    const object = (part, fixed = fc.constant([])) =>
      fc.tuple(fixed, fc.array(fc.tuple(key, part), { maxLength: 4 }), fc.nat()).map(([own, others, turn]) => {
        const entries = [...new Map([...others.filter(([name]) => !/^(?:a|b|box|rows|dict|any)$/.test(name)), ...own])];
        entries.push(...entries.splice(0, turn % (entries.length || 1)));
        return `{${entries.map(([name, text]) => `${JSON.stringify(name)}:${text}`)}}`;
      });
    const some = (parts) => fc.record(parts, { requiredKeys: [] }).map(Object.entries);
    const int = fc.integer().map(String);
    const scalar = fc.oneof(
      fc.constantFrom("null", "true", "0.5", "-0.0", "1e+300"),
      int,
      fc.bigInt().map(String),
      fc.string().map(JSON.stringify),
    );
    const list = (part, options) => fc.array(part, { maxLength: 3, ...options }).map((parts) => `[${parts}]`);
    const { any } = fc.letrec((tie) => ({
      any: fc.oneof({ maxDepth: 2 }, scalar, list(tie("any")), object(tie("any"))),
    }));
    const row = object(any, some({ a: fc.oneof(int, fc.constant("null")), b: int }));
    const rows = fc.oneof(
      list(row),
      row.map((one) => `[${Array(300).fill(one)}]`),
    );
    const Row = { a: t.optional(t.int()), b: t.int().default(0) };
    const Foreign = Kept({
      box: t.optional(t.object(Row)),
      rows: t.list(Kept(Row, { name: "Row" })).default([]),
      dict: t.record(t.int()).default({}),
      any: t.json().default(null),
    });
    const documents = object(any, some({ box: row, rows, dict: object(int), any }));
    fc.assert(
      fc.property(documents, (document) => json(read(Foreign, document)) === document),
      {
        seed: Number(process.env.SEED ?? 16),
        numRuns: Number(process.env.RUNS ?? 150),
      },
    );
  });
});

describe("storedAs", () => {
  const fields = {
    kernel: t.optional(t.int().storedAs("kernel:0")),
    box: t.object({ v: t.int().storedAs("__version") }),
  };

  test("changes the fingerprint, and not the pin", () => {
    const [Stored, Named] = [fields, { kernel: t.optional(t.int()), box: t.object({ v: t.int() }) }].map((given) =>
      define(given),
    );
    expect(Stored.schema.hash).toBe(Named.schema.hash);
    expect(Stored.schema.fingerprint).not.toBe(Named.schema.fingerprint);
  });

  test("holds in long lists, whichever code writes them", () => {
    const Row = define(fields, { name: "Row" });
    const Doc = define({ rows: t.list(Row), boxes: t.list(fields.box) });
    const rows = Array.from({ length: 100 }, (_, v) => new Row({ kernel: v, box: { v } }));
    const value = new Doc({ rows, boxes: rows.map(({ box }) => box) });
    expect(JSON.parse(json(value))).toMatchObject({
      rows: rows.map(({ kernel }) => ({ "kernel:0": kernel })),
      boxes: rows.map(({ kernel }) => ({ __version: kernel })),
    });
    for (const backend of BACKENDS)
      expect(decode(Doc, encode(value, backend, { tables: true }), backend, strict)).toEqual(value);
  });

  test("steps use the stored key, and errors the name with the key's line", () => {
    const Doc = define(
      { n: t.int().storedAs("a:b") },
      { version: 2, unversioned: 1, migrations: { 1: migration().rename("old", "a:b") } },
    );
    expect(fromPlain(Doc, { old: 1 }, strict).n).toBe(1);
    expect(() => read(Doc, '{\n\n"old": "x"}')).toThrow(/^n: expected an int.*line 3/);
    expect(() => read(Doc, "{}")).toThrow(/under the key "a:b"/);
    expect(() => define({ a: t.int(), b: t.int().storedAs("a") })).toThrow(/used twice/);
  });
});

test("an instance with no envelope cannot be shared", () => {
  const Part = Bare({}, { name: "Part" });
  const part = new Part();
  expect(() => toPlain(new (define({ a: Part, b: Part }))({ a: part, b: part }), { sharedRefs: true })).toThrow(
    /b: this Part is held twice/,
  );
});

test("a Map keeps its order through plain data, which stays plain", () => {
  const Doc = define({ maps: t.list(t.map(t.int(), t.float())) });
  const plain = structuredClone(
    toPlain(
      new Doc({
        maps: [
          new Map([
            [10, NaN],
            [2, 1],
          ]),
        ],
      }),
    ),
  );
  expect([...fromPlain(Doc, plain).maps[0]]).toEqual([
    [10, NaN],
    [2, 1],
  ]);
});

test("assumeVersion warns where the file says otherwise", () => {
  const Doc = timed(undefined, { unknown: "ignore", unversioned: ({ version, ...data }) => ({ version, data }) });
  const codesFor = (data) => {
    const codes = [];
    fromPlain(Doc, { delay: 3, ...data }, { assumeVersion: 1, onWarning: ({ code }) => codes.push(code) });
    return codes;
  };
  expect([{ version: 2 }, { version: 1 }, {}].map(codesFor)).toEqual([["VERSION_IGNORED"], [], []]);
});

test("the error hook hears of steps whose result is invalid", () => {
  const heard = [];
  const stop = observeMigrations({ error: ({ name, error }) => heard.push([name, error.path]) });
  const Doc = define(
    { n: t.int() },
    { version: 2, unversioned: 1, migrations: { 1: migration().convert("n", String) } },
  );
  expect(() => fromPlain(Doc, { n: 1 })).toThrow(/expected an int/);
  stop();
  expect(heard).toEqual([["Doc", "n"]]);
});
