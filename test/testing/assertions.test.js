import { readFileSync, writeFileSync } from "node:fs";
import { fromPlain, migration, t, toPlain, Versioned } from "hashpin";
import { assertCompatible, assertStashLoads, sample, stashSample, testMigration } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { doc, findingsOf } from "../history/support.js";
import { scratch } from "../support/scratch.js";

const path = scratch();

describe("sample", () => {
  const Shape = doc({ id: t.uuid() }, { name: "Shape" });
  Shape.register(Shape.extend({ name: "Disc", version: 1, fields: { r: t.float().min(0.0001).max(0.0002) } }));
  const scalars =
    "int bigint float string boolean null bytes complex datetime date time duration decimal uuid path regexp json ndarray";
  const Everything = doc({
    ...Object.fromEntries(scalars.split(" ").map((kind) => [kind, t[kind]()])),
    huge: t.bigint().min(2n ** 70n),
    code: t
      .string()
      .pattern(/^[A-F]{2}-\d+$/i)
      .max(8),
    price: t.decimal().min(1).max(2),
    even: t.int().check((n) => n % 2 === 0, "expected an even number"),
    flags: t.set(t.boolean()).min(2),
    byDay: t.map(t.date(), t.tuple(t.int(), t.nullable(t.string()))).min(1),
    samples: t.typedArray(BigInt64Array).min(2),
    shapes: t.list(Shape).min(1),
    event: t.union(t.object({ kind: t.literal("a"), n: t.int() }), t.object({ kind: t.literal("b") })),
    next: t.optional(t.lazy("Doc", () => Everything)),
    ["__proto__"]: t.record(t.enum("Mode", ["a", 2])),
  });

  test("gives valid instances of every kind of type", () => {
    const names = new Set();
    for (let seed = 0; seed < 20; seed++) {
      const value = sample(Everything, { seed });
      expect(value).toBeInstanceOf(Everything);
      expect(toPlain(fromPlain(Everything, toPlain(value)))).toEqual(toPlain(value));
      for (const shape of value.shapes) names.add(shape.constructor.schema.name);
    }
    expect(names).toEqual(new Set(["Shape", "Disc"]));
  });

  test("depends on the seed alone", () => {
    const [one, again, other] = [5, 5, 6].map((seed) => toPlain(sample(Everything, { seed })));
    expect(again).toEqual(one);
    expect(other).not.toEqual(one);
  });

  test("asks for a value that it cannot make", () => {
    const Locked = doc({ word: t.string().check((word) => word === "sesame", "wrong word") });
    expect(() => sample(Locked)).toThrow(/^word: .*Give one in the option fields/);
    expect(sample(Locked, { fields: { word: "sesame" } }).word).toBe("sesame");
    expect(() => sample(doc({ flags: t.set(t.boolean()).min(3) }))).toThrow(/^flags: /);
  });

  test("tries until the constructor is content", () => {
    class Range extends Versioned({ name: "Range", version: 1, fields: { low: t.int(), high: t.int() } }) {
      constructor(fields) {
        super(fields);
        if (this.low >= this.high) throw new Error("low must be under high");
      }
    }
    for (const seed of [1, 2, 3, 4]) expect(sample(Range, { seed })).toBeInstanceOf(Range);
  });
});

const Probe = doc({ gain: t.float() }, { name: "Probe" });
const Old = doc({ title: t.string() });
const migrations = { 1: migration().rename("title", "label") };
const New = doc(
  { label: t.string(), at: t.optional(t.datetime()), probe: t.optional(Probe) },
  { version: 2, migrations },
);

describe("testMigration", () => {
  const input = { title: "a", at: "1970-01-01T00:00:00.000Z", probe: { gain: 2 } };

  test("compares with values or with their stored form", () => {
    testMigration(New, 1, [
      { input, expected: { label: "a", at: new Date(0), probe: new Probe({ gain: 2 }) } },
      { input, expected: { at: input.at, probe: { gain: 2 } } },
      { input: { title: "a" }, expected: new New({ label: "a" }) },
      { input: { title: 1 }, throws: /expected a string/ },
    ]);
  });

  test("lists every case that fails", () => {
    const cases = [
      { name: "wrong", input, expected: { label: "b" } },
      { input, expected: { title: "a" } },
      { input: { title: "a", debug: true }, expected: {} },
      { input: {}, expected: {} },
      { input, throws: "anything" },
    ];
    expect(findingsOf(() => testMigration(New, 1, cases)).map(({ message }) => message)).toEqual([
      `case "wrong" from version 1: label: expected 'b', found 'a'`,
      'case 2 from version 1: expected has "title", which is not a field',
      expect.stringContaining("debug: Doc has no such field"),
      expect.stringContaining("label: missing required field"),
      expect.stringContaining("but it did not"),
    ]);
  });

  test("refuses cases that could not fail", () => {
    for (const cases of [[], [{ input }], [{ before: input, after: {} }]]) {
      expect(() => testMigration(New, 1, cases)).toThrow(/expected a list of cases/);
    }
  });
});

test("the stash keeps the first file of a version, and later code must load it", async () => {
  const stash = path("stash");
  const file = await stashSample(new Old({ title: "first" }), { stash });
  expect(file).toBe(path("stash", "Doc", "v1", "sample.json"));
  await stashSample(new Old({ title: "second" }), { stash });
  await stashSample(new Old({ title: "third" }), { stash, name: "other.yaml" });
  writeFileSync(path("stash", "Doc", "v1", "by-hand.toml"), 'title = "bare"\n');
  const saved = readFileSync(file, "utf8");
  expect(saved).toContain("first");

  expect(await assertStashLoads(New, { stash })).toBe(3);
  const later = (fields, step, options) => doc(fields, { version: 2, migrations: { 1: step }, ...options });
  const rewriting = later({ label: t.string() }, migrations[1].requiresUpgrade(), {
    name: "Renamed",
    oldNames: ["Doc"],
  });
  expect(await assertStashLoads(rewriting, { stash })).toBe(3);
  expect(readFileSync(file, "utf8")).toBe(saved);
  await expect(assertStashLoads(later({}, migration()), { stash })).rejects.toThrow(/sample.json: error stash-lossy/);
  await expect(assertStashLoads(later({ title: t.int() }, migration()), { stash })).rejects.toThrow(/stash-fails/);
});

describe("forward", () => {
  const rules = (before, after) =>
    findingsOf(() => assertCompatible(before, after, { forward: true })).map(({ rule }) => rule);

  test("within a version, the rules decide", () => {
    expect(rules(Old, doc({ title: t.string(), n: t.int().default(1) }))).toEqual([]);
    expect(rules(Old, doc({ title: t.nullable(t.string()) }))).toEqual(["forward-breaking"]);
  });

  test("across versions, a downgrade must write what the old code reads", () => {
    const down = (step) =>
      doc({ label: t.string() }, { version: 2, migrations, downgrades: [{ from: 2, to: 1, step }] });
    expect(rules(Old, New)).toEqual(["downgrade-missing"]);
    expect(rules(Old, down(migration().rename("label", "title")))).toEqual([]);
    expect(rules(Old, down(migration()))).toEqual(["downgrade-fails"]);
  });
});
