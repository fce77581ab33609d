import { readFileSync, writeFileSync } from "node:fs";
import { decode, fromPlain, load, migration, save, t, toPlain, Versioned } from "hashpin";
import { describe, expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const folder = scratch();
const doc = (fields, options) => Versioned({ name: "Doc", version: 1, fields, ...options });
const next = (fields, step, options) => doc(fields, { version: 2, migrations: { 1: step }, ...options });
const through = (step, o) => fromPlain(next({ o: t.json() }, step), Object.freeze({ o }), { assumeVersion: 1 }).o;
const double = (n) => n * 2;
const sum = (...parts) => parts.flat().reduce((total, n) => total + n, 0);

describe("a path leads into lists and dicts", () => {
  const m = migration();
  // biome-ignore format: one case a line
  test.each([
    ["rename", m.rename("o[].a", "o[].b"), [{ a: 1 }, {}, null, "text"], [{ b: 1 }, {}, null, "text"]],
    ["rename in a dict", m.rename("o.*.a", "o.*.in.b"), { x: { a: 1 }, "*": { a: 2 } }, { x: { in: { b: 1 } }, "*": { in: { b: 2 } } }],
    ["rename to another dict", m.rename("o.p.*.a", "o.q.*"), { p: { x: { a: 1 } } }, { p: { x: {} }, q: { x: 1 } }],
    ["rename into each item", m.rename("o.z", "o.l[].z"), { z: 1, l: [{}, {}] }, { l: [{ z: 1 }, { z: 1 }] }],
    ["add", m.add("o[][].a", 0), [[{ a: 1 }, {}], []], [[{ a: 1 }, { a: 0 }], []]],
    ["add with no list", m.add("o.l[].a", 0).add("o.d.*.a", 0), {}, {}],
    ["add where the object is there", m.add("o.p?.a", 0).add("o.q?.a", 0), { p: {} }, { p: { a: 0 } }],
    ["drop", m.drop("o.*[].a"), { x: [{ a: 1, b: 2 }] }, { x: [{ b: 2 }] }],
    ["drop of items", m.drop("o[]"), [1, 2, 3], []],
    ["convert of items", m.convert("o[]", (n) => n?.toFixed()), [1, null, 3], ["1", null, "3"]],
    ["convert of values", m.convert("o.*", double), { x: 1, "*": 2 }, { x: 2, "*": 4 }],
    ["convert in a tuple", m.convert("o[1]", double), [1, 2], [1, 4]],
    ["derive", m.derive("o.l[].c", ["o.l[].a", "o.k"], sum), { k: 10, l: [{ a: 1 }] }, { k: 10, l: [{ a: 1, c: 11 }] }],
    ["derive from all items", m.derive("o.n", "o.l[].a", sum), { l: [{ a: 1 }, { a: 2 }] }, { l: [{ a: 1 }, { a: 2 }], n: 3 }],
    ["split", m.split("o[].a", { "o[].b": double, "o[].c": String }), [{ a: 1 }], [{ b: 2, c: "1" }]],
    ["merge", m.merge(["o.*.a", "o.*.b"], "o.*.c", sum), { x: { a: 1, b: 2 }, y: {} }, { x: { c: 3 }, y: {} }],
    ["a quoted key", m.rename('o[]["a.b"]', "o[].c"), [{ "a.b": 1 }], [{ c: 1 }]],
    ["a key that has the name", m.rename("o.a[]", "o.b"), { "a[]": 1, a: [2] }, { b: 1, a: [2] }],
    ["a key with a unit", m.rename("o.T [C]", "o.T"), { "T [C]": 1 }, { T: 1 }],
  ])("%s", (_, step, before, after) => {
    const copy = structuredClone(before);
    expect(through(step, before)).toEqual(after);
    expect(before).toEqual(copy);
  });

  test.each([
    [m.rename("o[].a", "o[].b"), [{}, { a: 1, b: 2 }], /already has "o\[1\]\.b"/],
    [m.convert("o[].a", (a) => a.trim()), [{ a: "" }, { a: 1 }], /at o\[1\]\.a: /],
    [m.rename("o.z", "o.l[].z"), { z: 1, l: [] }, /no item to hold it/],
    [m.rename("o.l[].z", "o.z"), { l: [] }, /Use merge/],
  ])("a value that would be lost is an error: %#", (step, before, message) => {
    expect(() => through(step, before)).toThrow(message);
  });

  test("a field named * wins", () => {
    const Doc = next({ o: t.object({ "*": t.int(), a: t.int() }) }, m.convert("o.*", double));
    expect(fromPlain(Doc, { o: { "*": 1, a: 1 } }, { assumeVersion: 1 }).o).toEqual({ "*": 2, a: 1 });
  });
});

test.each(["json", "yaml", "toml", "msgpack", "h5"])("paths work on a .%s file, tables included", async (extension) => {
  const fields = (key) => {
    const item = t.object({ [key]: t.int() });
    return { list: t.list(item), dict: t.record(item), xs: t.list(t.float()), none: t.list(item) };
  };
  const list = Array.from({ length: 300 }, (_, s) => ({ s }));
  const step = migration().rename("list[].s", "list[].ms").convert("list[].ms", double).convert("xs[]", double);
  const file = folder(`paths.${extension}`);
  const tables = ["msgpack", "h5"].includes(extension) ? { tables: true } : {};
  await save(new (doc(fields("s")))({ list, dict: { 0: { s: 1 } }, xs: [1.5], none: [] }), file, tables);
  const loaded = await load(next(fields("ms"), step.rename("dict.*.s", "dict.*.ms").add("none[].ms", 1)), file);
  expect({ ...loaded }).toEqual({
    list: list.map(({ s }) => ({ ms: s * 2 })),
    dict: { 0: { ms: 1 } },
    xs: [3],
    none: [],
  });
});

test("YAML comments follow a rename in a list and a dict", async () => {
  const file = folder("comments.yaml");
  const body = (key, n) =>
    `tabs:\n  - id: 1\n    # above\n    ${key}: ${n} # beside\nby:\n  x:\n    ${key}: ${n} # too\n`;
  writeFileSync(file, `__versionable__:\n  object: Doc\n  version: 1\n${body("s", 1)}`);
  const step = ["tabs[]", "by.*"].reduce(
    (m, at) => m.rename(`${at}.s`, `${at}.ms`).convert(`${at}.ms`, double),
    migration(),
  );
  const fields = { tabs: t.list(t.object({ id: t.int(), ms: t.int() })), by: t.record(t.object({ ms: t.int() })) };
  await load(next(fields, step), file, { upgradeInPlace: true });
  expect(readFileSync(file, "utf8")).toContain(body("ms", 2));
});

test("only and omit take the same spelling", () => {
  const Doc = doc({ tabs: t.list(t.object({ url: t.string(), key: t.optional(t.string()) })) });
  expect(toPlain(new Doc({ tabs: [{ url: "u", key: "k" }] }), { omit: ["tabs[].key"] }).tabs).toEqual([{ url: "u" }]);
});

describe("unknown keys in a file that is rewritten", () => {
  const items = (key) => ({ items: t.list(t.object({ [key]: t.int() })) });
  const typed = (each) => migration.typed(items("x"), items("y"), (old) => ({ items: old.items.map(each) }));
  async function upgrade(step) {
    const file = folder("unknown.json");
    writeFileSync(file, JSON.stringify({ __versionable__: { version: 1 }, items: [{ x: 1, colour: "red" }] }));
    const warnings = [];
    await load(next(items("y"), step), file, {
      upgradeInPlace: true,
      onWarning: ({ message }) => warnings.push(message),
    });
    return {
      items: JSON.parse(readFileSync(file, "utf8")).items,
      erased: warnings.filter((text) => /leaves out/.test(text)),
    };
  }

  test("stay where a typed step passes them on", async () => {
    expect(await upgrade(typed(({ x, ...rest }) => ({ ...rest, y: x })))).toEqual({
      items: [{ y: 1, colour: "red" }],
      erased: [],
    });
  });

  test.each([
    ["a typed step", typed(({ x }) => ({ y: x }))],
    ["a function", (old) => ({ items: old.items.map(({ x }) => ({ y: x })) })],
    ["convert", migration().convert("items[]", ({ x }) => ({ y: x }))],
  ])("are named where %s leaves them out", async (_, step) => {
    expect((await upgrade(step)).erased).toEqual([expect.stringContaining('"colour"')]);
  });
});

test("a step may leave no field", () => {
  const Doc = next({ keep: t.int().default(1) }, ({ legacy, ...rest }) => rest);
  expect(fromPlain(Doc, { legacy: 1 }, { assumeVersion: 1 }).keep).toBe(1);
});

describe("between an object and a class", () => {
  const Win = doc({ ms: t.int() }, { name: "Win", version: 2, migrations: { 1: migration().rename("s", "ms") } });
  const stored = { wins: [{ __versionable__: { object: "Win", version: 1 }, s: 1 }] };
  const plain = { wins: t.list(t.object({ ms: t.int() })) };

  test("stamp lets the later steps run", () => {
    const Doc = next({ wins: t.list(Win) }, migration().stamp("wins[]", "Win", 1));
    expect(fromPlain(Doc, { wins: [{ s: 1 }] }, { assumeVersion: 1 }).wins).toEqual([new Win({ ms: 1 })]);
  });

  test("unstamp runs the earlier steps, or refuses", () => {
    const read = (step) => fromPlain(next(plain, step), stored, { assumeVersion: 1 });
    expect(read(migration().unstamp("wins[]", 2, () => Win)).wins).toEqual([{ ms: 1 }]);
    expect(() => read(migration().unstamp("wins[]", 2))).toThrow(/found version 1. Give unstamp the class/);
  });
});

test('a rewrite names what unknown: "ignore" leaves out', async () => {
  const file = folder("ignored.json");
  writeFileSync(file, JSON.stringify({ __versionable__: { version: 1 }, o: { colour: "red" } }));
  const warnings = [];
  const Doc = next({ o: t.object({}) }, migration(), { unknown: "ignore" });
  await load(Doc, file, { upgradeInPlace: true, onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toMatchObject([{ code: "FIELD_ERASED", message: expect.stringContaining("o.colour") }]);
});

test("a value that is moved into an object that is not there fails the step", () => {
  const step = migration().rename("o.port", "o.proxy?.port");
  expect(through(step, { port: 1, proxy: {} })).toEqual({ proxy: { port: 1 } });
  expect(through(step, {})).toEqual({});
  expect(() => through(step, { port: 1 })).toThrow(/cannot set .* Add that object first/);
  expect(through(migration().add("o.proxy", {}).then(step), { port: 1 })).toEqual({ proxy: { port: 1 } });
});

test("entries that are moved into a new dict keep their order", () => {
  const Next = next({ to: t.map(t.int(), t.int()) }, migration().rename("from.*", "to.*").drop("from"));
  expect([...decode(Next, '{"from":{"10":1,"2":2}}', "json", { assumeVersion: 1 }).to.keys()]).toEqual([10, 2]);
});
