// The generated code and the interpreter must give the same values, bytes, warnings and errors.
import fc from "fast-check";
import { configure, decode, encode, fromPlain, migration, t, toPlain } from "hashpin";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { afterEach, describe, expect, test } from "vitest";
import { textOf } from "../support/backends.js";
import { classOf, listening, stored } from "../support/classes.js";
import { exact } from "../support/exact.js";
import { node } from "../support/installed.js";
import { randomClass, randomInstance } from "../support/random-schemas.js";

const settings = { seed: Number(process.env.SEED ?? 6), numRuns: Number(process.env.RUNS ?? 80), endOnFailure: true };
const forbidden = /disallow-code-generation/.test(`${process.env.NODE_OPTIONS} ${process.execArgv}`);
/** Enough to be compiled, and to be stored by column. */
const ROWS = 40;
const WRONG = [
  undefined,
  null,
  true,
  1.5,
  -0,
  2 ** 60,
  "text",
  "2025-02-30T00:00:00.000Z",
  "\ud800",
  [],
  [null],
  {},
  { __versionable__: { object: "Other", version: 1, hash: "" } },
];

afterEach(() => configure({ codeGeneration: true }));

/** How often users' code has run, by kind. Part of an outcome. */
let calls = {};
const counted =
  (kind, run) =>
  (...given) => {
    calls[kind] = (calls[kind] ?? 0) + 1;
    return run(...given);
  };

function outcome(run) {
  const options = listening();
  calls = {};
  try {
    return exact([run(options), options.seen, calls]);
  } catch (error) {
    if (!error.code) throw error;
    return exact([error.code, error.message, error.issues, error.fromVersion, calls]);
  }
}

function expectSameBothWays(run) {
  configure({ codeGeneration: false });
  const interpreted = outcome(run);
  configure({ codeGeneration: true });
  // Twice, so that the second run is compiled from its first row.
  for (let round = 0; round < 2; round++) expect(outcome(run)).toBe(interpreted);
}

/** Follows `choices` down from the root, and replaces, removes or adds a value there. */
function spoil(root, [choices, wrong, how]) {
  let [parent, key] = [root, "rows"];
  for (const choice of choices) {
    const child = parent[key];
    const isOpen =
      typeof child === "object" &&
      child !== null &&
      !ArrayBuffer.isView(child) &&
      !("dtype" in child && "shape" in child);
    const keys = isOpen ? Object.keys(child) : [];
    if (keys.length > 0) [parent, key] = [child, keys[choice % keys.length]];
  }
  if (how === "add" && !Array.isArray(parent)) key = "stranger";
  if (how === "remove" && !Array.isArray(parent)) delete parent[key];
  else Object.defineProperty(parent, key, { value: wrong, enumerable: true, writable: true, configurable: true });
}

const damage = fc.tuple(
  fc.array(fc.nat(), { minLength: 2, maxLength: 5 }),
  fc.constantFrom(...WRONG),
  fc.constantFrom("replace", "replace", "remove", "add"),
);
const smallInstance = randomInstance.filter(({ value }) => JSON.stringify(toPlain(value)).length < 600);
const listOf = (Class, value, rows = ROWS) => new (classOf({ rows: t.list(Class) }))({ rows: Array(rows).fill(value) });

test("reading, of valid and of damaged data", () => {
  fc.assert(
    fc.property(smallInstance, fc.array(damage, { maxLength: 2 }), ({ Class, value }, damages) => {
      const list = listOf(Class, value);
      const bytes = encode(list, msgpack);
      expectSameBothWays((options) => decode(list.constructor, bytes, msgpack, options));
      const yaml = encode(list, "yaml");
      expectSameBothWays((options) => decode(list.constructor, yaml, "yaml", options));
      const plain = toPlain(list);
      for (const one of damages) spoil(plain, structuredClone(one));
      expectSameBothWays((options) => fromPlain(list.constructor, plain, options));
      // JSON is cut into columns; plain data never is.
      const text = JSON.stringify(plain, null, damages.length);
      expectSameBothWays((options) => decode(list.constructor, text, json, options));
      const withoutLines = (run) => outcome(run).replace(/ \(line \d+\)|"line": \d+,\n/g, "");
      if (!/\d{16}/.test(text))
        expect(withoutLines((options) => decode(list.constructor, text, json, options))).toBe(
          withoutLines((options) => fromPlain(list.constructor, JSON.parse(text), options)),
        );
    }),
    settings,
  );
});

test("writing, of valid and of damaged values", () => {
  fc.assert(
    fc.property(smallInstance, fc.array(damage, { maxLength: 1 }), ({ Class, value }, damages) => {
      const list = listOf(Class, value);
      for (const one of damages) spoil(list, structuredClone(one));
      for (const backend of [json, msgpack])
        expectSameBothWays(() => Buffer.from(encode(list, backend)).toString("latin1"));
      expectSameBothWays(() => toPlain(list));
      expectSameBothWays(() => toPlain(list, { sharedRefs: true }));
    }),
    settings,
  );
});

test("writing rows that differ from each other", () => {
  const rowsOf = ({ type, values }) => fc.tuple(fc.constant(type), fc.array(values, { minLength: 1, maxLength: 6 }));
  fc.assert(
    fc.property(randomClass.chain(rowsOf), fc.array(fc.nat(), { minLength: 1 }), ([Class, pool], picks) => {
      fc.pre(pool.every((value) => JSON.stringify(toPlain(value)).length < 600));
      const Row = classOf({ one: Class, maybe: t.nullable(Class), some: t.list(Class) }, { name: "OuterRow" });
      const pick = (index) => pool[picks[index % picks.length] % pool.length];
      const rows = Array.from({ length: 70 }, (_, index) => {
        const some = Array.from({ length: picks[index % picks.length] % 9 }, (_, at) => pick(index + at));
        return new Row({ one: pick(index), maybe: some.length % 2 ? null : pick(index + 1), some });
      });
      const list = new (classOf({ rows: t.list(Row) }))({ rows });
      for (const backend of [json, msgpack]) {
        expectSameBothWays(() => Buffer.from(encode(list, backend)).toString("latin1"));
        expect(exact(toPlain(decode(list.constructor, encode(list, backend), backend)))).toBe(exact(toPlain(list)));
        const shared = () => encode(list, backend, { sharedRefs: true });
        expectSameBothWays(() => Buffer.from(shared()).toString("latin1"));
        expectSameBothWays(() => toPlain(decode(list.constructor, shared(), backend), { sharedRefs: true }));
      }
    }),
    { ...settings, numRuns: settings.numRuns / 2 },
  );
});

test("JSON that is written by column has the bytes that its rows would give", () => {
  const byRow = { ...json, tables: undefined };
  fc.assert(
    fc.property(smallInstance, fc.nat(3), ({ Class, value }, indent) => {
      const list = new (classOf({ 0: t.json(), inner: t.record(t.list(t.nullable(Class))) }))({
        0: [{}],
        inner: { rows: [null, ...Array(70).fill(value)] },
      });
      expect(textOf(list, json, { indent })).toBe(textOf(list, byRow, { indent }));
    }),
    { ...settings, numRuns: settings.numRuns * 4 },
  );
});

test("declarative steps, modifiers and class options", () => {
  const name = fc.constantFrom("a", "b", "c", "d");
  const cell = fc.constantFrom(1, 7, -1, "x", null, [1]);
  const converters = [
    (value) => value,
    (value) => value + 1,
    (value) => [value],
    (value) => value.missing.part,
    () => undefined,
  ].map((convert) => counted("convert", convert));
  const operation = fc.oneof(
    fc.tuple(fc.constant("rename"), name, name),
    fc.tuple(fc.constant("drop"), name),
    fc.tuple(fc.constant("add"), name, fc.oneof(cell, fc.constant(counted("add", () => 2)))),
    fc.tuple(fc.constant("convert"), name, fc.constantFrom(...converters)),
  );
  const type = fc.constantFrom(
    t.json(),
    t.json().default(0),
    t.optional(t.int()),
    t.int().min(0),
    t.nullable(t.int().max(5)),
    t.int().fallback(3),
    t.list(t.int()).min(1).default([2]),
    t.nullable(t.int()).check(
      counted("check", (n) => n < 5),
      "too high",
    ),
    t.int().default(counted("default", () => 4)),
  );
  const options = fc.record({ unknown: fc.constantFrom("preserve", "ignore", "error"), skipDefaults: fc.boolean() });
  fc.assert(
    fc.property(
      fc.array(operation, { maxLength: 4 }),
      fc.dictionary(name, type),
      fc.dictionary(name, cell),
      options,
      (operations, fields, data, chosen) => {
        const migrations = Object.fromEntries(
          operations.map(([op, ...rest], index) => [index + 1, migration()[op](...rest)]),
        );
        const Next = classOf({
          rows: t.list(classOf(fields, { name: "Row", version: operations.length + 1, migrations, ...chosen })),
        });
        const Old = classOf(Object.fromEntries(Object.keys(data).map((key) => [key, t.json()])), { name: "Row" });
        const list = listOf(Old, new Old(data));
        const [bytes, yaml] = [msgpack, "yaml"].map((backend) => encode(list, backend));
        for (const read of [
          (heard) => decode(Next, bytes, msgpack, heard),
          (heard) => decode(Next, yaml, "yaml", heard),
          (heard) => fromPlain(Next, toPlain(list), heard),
        ]) {
          expectSameBothWays(read);
          expectSameBothWays((heard) => toPlain(read(heard)));
        }
      },
    ),
    { ...settings, numRuns: settings.numRuns * 4 },
  );
});

test("users' code runs as often as in the interpreter, wherever a long list has a warning or an issue", () => {
  const build = counted("constructor", (n) => {
    if (n === 1.5) throw new Error("refused");
  });
  const fields = {
    n: t.float().check(
      counted("check", (n) => n !== 2 ** 60),
      "too high",
    ),
    id: t.int().default(counted("default", () => 1)),
    tag: t.custom("Tag", {
      wire: t.string(),
      is: (tag) => tag instanceof URL,
      encode: String,
      decode: counted("decode", (text) => new URL(text)),
    }),
    level: t.int().fallback(0),
  };
  const steps = fc.constantFrom(
    migration().convert(
      "n",
      counted("convert", (n) => n?.valueOf() ?? n.missing),
    ),
    counted("step", (data) => data),
  );
  fc.assert(
    fc.property(steps, fc.array(damage, { minLength: 1, maxLength: 2 }), (step, damages) => {
      class Part extends classOf(fields, { name: "Part", version: 2, migrations: { 1: step } }) {
        constructor(given) {
          super(given);
          build(this.n);
        }
      }
      const List = classOf({ rows: t.list(classOf({ one: Part, some: t.list(Part) }, { name: "Row" })) });
      const part = (n) => stored({ n, tag: "a:b", level: 1 }, 1, "Part");
      const plain = stored({
        rows: Array.from({ length: ROWS }, (_, n) => stored({ one: part(n), some: [part(n)] }, 1, "Row")),
      });
      for (const one of damages) spoil(plain, structuredClone(one));
      expectSameBothWays((options) => decode(List, JSON.stringify(plain), json, options));
    }),
    { ...settings, numRuns: settings.numRuns * 2 },
  );
});

describe("which path ran", () => {
  let stack;
  const note = () => {
    stack = new Error().stack;
    return true;
  };
  const fields = {
    'a"\\\n\u2028`': t.string().default(""),
    kind: t.literal('"; throw 1; "').default('"; throw 1; "'),
    n: t.int().check(note, ""),
  };
  class Row extends classOf(fields, { name: "*/ Row'", version: 2, migrations: { 1: migration().rename("m", "n") } }) {
    constructor(given) {
      super(given);
      note();
    }
  }
  const list = listOf(Row, new Row({ n: 1 }), 200);
  const dict = new (classOf({ rows: t.record(Row) }))({ rows: { ...list.rows } });
  const migrations = { 2: (data) => data };
  const Stepped = classOf({
    rows: t.list(classOf(fields, { name: "*/ Row'", version: 3, oldestVersion: 2, migrations })),
  });
  const old = { rows: Array(ROWS).fill(stored({ m: 1 }, 1, "*/ Row'")) };

  test.each([
    ["compiledWrite", () => toPlain(list)],
    ["compiledRead", () => fromPlain(list.constructor, toPlain(list))],
    ["compiledRead", () => fromPlain(list.constructor, old)],
    ["compiledRows", () => decode(list.constructor, encode(list, msgpack), msgpack)],
    ["compiledRows", () => decode(list.constructor, encode(list, json), json)],
    ["compiledRows", () => decode(dict.constructor, encode(dict, json), json)],
    ["compiledBare", () => decode(Stepped, encode(list, msgpack), msgpack)],
  ])("%s runs, unless it is switched off or forbidden (%#)", (generated, run) => {
    const compiled = run();
    expect(stack.includes(generated)).toBe(!forbidden);
    configure({ codeGeneration: false });
    expect(run()).toStrictEqual(compiled);
    expect(stack).not.toContain(generated);
  });
});

test.each([json, msgpack])(
  "compiledGather fills the columns of $name, unless it is switched off or forbidden",
  (backend) => {
    const Inner = classOf({ n: t.int() }, { name: "Inner" });
    const Row = classOf({ inner: Inner }, { name: "Row" });
    const list = listOf(Row, new Row({ inner: new Inner({ n: 1 }) }), 200);
    let stack;
    Object.defineProperty(list.rows[0].inner, "n", {
      get() {
        stack = new Error().stack;
        return 1;
      },
    });
    const compiled = encode(list, backend);
    expect(stack.includes("compiledGather")).toBe(!forbidden);
    configure({ codeGeneration: false });
    expect(encode(list, backend)).toStrictEqual(compiled);
    expect(stack).not.toContain("compiledGather");
  },
);

test("a constructor that keeps its argument gets one of its own for each row", () => {
  class Row extends classOf({ n: t.int() }, { name: "Row" }) {
    constructor(fields) {
      super(fields);
      this.given = fields;
    }
  }
  const list = new (classOf({ rows: t.list(Row) }))({ rows: Array.from({ length: 1100 }, (_, n) => new Row({ n })) });
  expect(decode(list.constructor, encode(list, msgpack), msgpack)).toStrictEqual(list);
});

test("switched off, it never tries to generate code", () => {
  const program = `
    import { configure, decode, encode, t, Versioned } from "hashpin";
    import { json } from "hashpin/json";
    let tries = 0;
    globalThis.Function = new Proxy(Function, { construct() { tries++; throw new EvalError("forbidden"); } });
    configure({ codeGeneration: process.argv[1] === "on" });
    const Doc = Versioned({ name: "Doc", version: 1, fields: { n: t.int() } });
    let total = 0;
    for (let n = 0; n < 100; n++) total += decode(Doc, encode(new Doc({ n }), json), json).n;
    console.log(total, tries);`;
  const run = (setting) => node(["--input-type=module", "-e", program, setting]).stdout.trim();
  expect([run("on"), run("off")]).toEqual(["4950 1", "4950 0"]);
});

test("dates are spelled as toISOString spells them", () => {
  const Doc = classOf({ at: t.datetime() });
  const aroundMidnight = fc
    .tuple(fc.integer({ min: 0, max: 2_932_897 }), fc.integer({ min: -1, max: 0 }))
    .map(([day, nudge]) => new Date(day * 86_400_000 + nudge));
  fc.assert(
    fc.property(
      fc.oneof(aroundMidnight, fc.date({ min: new Date(0), max: new Date(3e14), noInvalidDate: true })),
      (at) => {
        const plain = toPlain(new Doc({ at }));
        return plain.at === at.toISOString() && fromPlain(Doc, plain).at.getTime() === at.getTime();
      },
    ),
    { ...settings, numRuns: 20_000 },
  );
});

test("reading objects that have a shape of their own, or that a function step has changed", () => {
  const options = fc.record({
    envelope: fc.constantFrom(undefined, { key: "format" }, { key: "format", wrap: "state" }),
    unknown: fc.constantFrom("preserve", "keep", "error"),
  });
  const step = counted("step", (data) => {
    data.count = data.size;
    delete data.size;
  });
  fc.assert(
    fc.property(smallInstance, options, fc.array(damage, { maxLength: 2 }), ({ Class, value }, shape, damages) => {
      const fields = {
        held: Class,
        command: t.string().storedAs("run:prod"),
        inner: t.object({ at: t.float().storedAs("@"), note: t.optional(t.string()) }),
        made: t.int().default(counted("default", () => 1)),
      };
      const Old = classOf({ ...fields, size: t.int() }, { name: "Shaped", ...shape });
      const New = classOf(
        { ...fields, count: t.int() },
        { name: "Shaped", ...shape, version: 2, migrations: { 1: step } },
      );
      const plain = toPlain(listOf(Old, new Old({ held: value, command: "make", inner: { at: 0.5 }, size: 3 })));
      for (const one of damages) spoil(plain, structuredClone(one));
      const text = JSON.stringify(plain, null, 1);
      for (const Row of [Old, New]) {
        const List = classOf({ rows: t.list(Row) });
        expectSameBothWays((listener) => toPlain(decode(List, text, json, listener)));
        expectSameBothWays((listener) => textOf(decode(List, text, json, listener), "toml"));
      }
    }),
    { ...settings, numRuns: settings.numRuns / 2 },
  );
});

test("reading a table through a function step, or with fields that the class lacks", () => {
  const steps = [
    counted("step", (data) => void Object.assign(data, { size: data.size + 1 })),
    counted("step", ({ size, ...rest }) => ({ ...rest, size: size % 7 ? size : "wrong" })),
    counted("step", (data) => (data.size < 30 ? data : data.missing.key)),
  ];
  const unknowns = fc.constantFrom("preserve", "ignore", "error");
  fc.assert(
    fc.property(
      smallInstance,
      fc.constantFrom(...steps),
      unknowns,
      fc.boolean(),
      ({ Class, value }, step, unknown, lacks) => {
        const fields = { held: Class, size: t.int() };
        const Old = classOf({ ...fields, note: t.optional(t.string()) }, { name: "Stepped" });
        const rows = Array.from(
          { length: ROWS },
          (_, size) => new Old({ held: value, size, note: lacks && size % 2 ? "a" : undefined }),
        );
        const old = new (classOf({ rows: t.list(Old) }))({ rows });
        for (const later of [{}, { version: 2, migrations: { 1: step } }]) {
          const List = classOf({ rows: t.list(classOf(fields, { name: "Stepped", unknown, ...later })) });
          for (const backend of [json, msgpack])
            expectSameBothWays((options) => toPlain(decode(List, encode(old, backend), backend, options)));
        }
      },
    ),
    { ...settings, numRuns: settings.numRuns / 4 },
  );
});

test("chains with a function, on rows that need no copy", () => {
  const frozen = Object.freeze({ size: 1, tags: [] });
  const step = fc.constantFrom(
    ...[
      (data) => void data.tags.push("new"),
      (data) => void delete data.size,
      (data) => Object.freeze(data),
      (data) => ({ ...data, at: new Date(0) }),
      (data) => ({ ...data, size: typeof data.at }),
      (data) => ({ ...data, __ver_ref__: 1 }),
      (data) => stored(data, 1, "Stepped"),
      (data) => (data.size === 33 ? {} : data),
      (data) => (data.size === 34 ? Promise.resolve() : data),
      () => frozen,
    ].map((run) => counted("step", run)),
    migration().rename("size", "count"),
    migration().rename("count", "size"),
    migration().drop("flag"),
  );
  const fields = { size: t.int().max(38), tags: t.list(t.string()), flag: t.optional(t.boolean()) };
  const Old = classOf({ ...fields, size: t.int() }, { name: "Stepped" });
  const rows = Array.from(
    { length: ROWS },
    (_, size) => new Old({ size, tags: ["a"], flag: size % 3 ? true : undefined }),
  );
  const unknowns = fc.constantFrom("preserve", "ignore", "error");
  fc.assert(
    fc.property(fc.array(step, { minLength: 1, maxLength: 3 }), unknowns, fc.nat(7), (steps, unknown, fewer) => {
      const old = new (classOf({ rows: t.list(Old) }))({ rows: rows.slice(0, ROWS - fewer) });
      const migrations = Object.fromEntries(steps.map((one, index) => [index + 1, one]));
      const Row = classOf(fields, { name: "Stepped", unknown, version: steps.length + 1, migrations });
      const List = classOf({ rows: t.list(Row) });
      expectSameBothWays((options) => toPlain(decode(List, encode(old, msgpack), msgpack, options)));
    }),
    { ...settings, numRuns: settings.numRuns * 4 },
  );
});

test("writing what was loaded under keep", () => {
  const fields = {
    a: t.int().default(1),
    b: t.optional(t.int()),
    c: t.nullable(t.int()),
    d: t.optional(t.int()).alias("e"),
  };
  const row = fc.uniqueArray(fc.tuple(fc.constantFrom(..."abcdex7"), fc.constantFrom(1, 2, 1, 2, null)), {
    selector: ([key]) => key,
  });
  const options = fc.record({ envelope: fc.constantFrom(false, { key: "v" }), skipDefaults: fc.boolean() });
  fc.assert(
    fc.property(fc.subarray(Object.entries(fields)), row, options, (chosen, entries, shape) => {
      const Row = classOf(Object.fromEntries(chosen), { name: "Kept", unknown: "keep", ...shape });
      const List = classOf({ rows: t.list(Row) }, { envelope: false });
      const all = shape.envelope ? [["v", 1], ...entries] : entries;
      const one = `{${all.map(([key, value]) => `"${key}":${value}`)}}`;
      const text = `{"rows":[${Array(ROWS).fill(one)}]}`;
      expectSameBothWays(() => textOf(decode(List, text, json), json, { indent: 0 }));
      if (!outcome(() => decode(List, text, json)).includes("VALIDATION"))
        expect(textOf(decode(List, text, json), json, { indent: 0 })).toBe(text);
    }),
    { ...settings, numRuns: settings.numRuns * 4 },
  );
});
