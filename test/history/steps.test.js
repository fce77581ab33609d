import { migration, t, Versioned } from "hashpin";
import { assertCompatible } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { doc, findingsOf } from "./support.js";

/** What is wrong with a step from one set of fields to another. */
function faults(before, after, step, { options = {}, ...settings } = {}) {
  const next = doc(after, { version: 2, migrations: { 1: step }, ...options });
  return findingsOf(() => assertCompatible(doc(before, options), next, settings));
}

const mode = (...values) => t.enum("Mode", values);
const email = t.string().check((text) => text.includes("@example."), "expected an address");
const url = t.custom("Url", {
  wire: t.string(),
  is: (value) => value instanceof URL,
  encode: String,
  decode: (text) => new URL(text),
});
const many = Array.from({ length: 80 }, (_, index) => `m${index}`);
const SKIP = { options: { skipDefaults: true } };
const untouched = (data) => data;

describe("a sound step passes", () => {
  const Range = class extends Versioned({ name: "Range", version: 1, fields: { low: t.int(), high: t.int() } }) {
    constructor(fields) {
      super(fields);
      if (this.low >= this.high) throw new Error("low must be under high");
    }
  };
  const typedEnds = [
    { mail: email, range: Range, n: t.int() },
    { mail: email, range: Range, m: t.int() },
  ];
  test.each([
    [
      "scaling",
      { s: t.int() },
      { ms: t.int() },
      migration()
        .rename("s", "ms")
        .convert("ms", (s) => s * 1000),
    ],
    ["rounding", { x: t.float() }, { x: t.int() }, migration().convert("x", Math.round)],
    ["a default that files spell out", { a: t.string().default("x") }, { b: t.int() }, ({ a }) => ({ b: a.length })],
    ["checks and custom types", { mail: email, url, n: t.int() }, { mail: email, url }, ({ n, ...rest }) => rest],
    [
      "a step that relies on a check",
      { mail: email },
      { host: t.string() },
      ({ mail }) => ({ host: mail.split("@")[1].trim() }),
    ],
    ["a typed step around rules", ...typedEnds, migration.typed(...typedEnds, (old) => ({ ...old, m: old.n }))],
    [
      "dotted paths",
      { o: t.object({ a: t.int() }) },
      { o: t.object({ b: t.int() }) },
      migration().rename("o.a", "o.b"),
    ],
    ["a patch", { a: t.int() }, { b: t.int() }, [{ op: "move", from: "/a", path: "/b" }]],
    ["tidying a stray key", { a: t.int() }, { a: t.int() }, migration().drop("legacy").requiresUpgrade()],
    ["a reset", { a: t.optional(t.int()) }, { a: t.optional(t.int()) }, migration().drop("a")],
    [
      "a pattern",
      { id: t.string().pattern(/^\d{3}-[a-z]$/) },
      { id: t.int() },
      migration().convert("id", Number.parseInt),
    ],
    ["a kept default", { a: t.int().default(1) }, { a: t.int().default(2) }, migration().add("a", 1), SKIP],
    [
      "a default that differs each time",
      { a: t.int().default(1) },
      { a: t.int().default(1), r: t.float().default(Math.random) },
      untouched,
      SKIP,
    ],
  ])("%s", (_, before, after, step, settings) => {
    expect(faults(before, after, step, settings)).toEqual([]);
  });
});

describe("a faulty step is found", () => {
  const [text, optional] = [t.string(), t.optional(t.string())];
  test.each([
    ["field-left-behind", "a", { a: text }, { b: text.default("") }, migration()],
    [
      "field-left-behind",
      "a",
      { a: text },
      { b: text },
      (data) => ({ ...data, b: data.a }),
      { options: { unknown: "ignore" } },
    ],
    ["field-left-behind", "o[0].a", { o: t.list(t.object({ a: text })) }, { o: t.list(t.object({})) }, untouched],
    ["field-left-behind", "old", { a: text.alias("old") }, { b: optional }, migration().rename("a", "b")],
    ["field-lost", "note", { a: text, note: optional }, { b: text, note: optional }, ({ a }) => ({ b: a })],
    ["required-field-added", "mail", {}, { mail: email }, migration()],
    ["enum-member-removed", "m", { m: mode(...many) }, { m: mode(...many.slice(1)) }, migration()],
    ["step-invalid", "m", { m: mode(...many) }, { m: mode(...many.toSpliced(57, 1)) }, untouched],
    ["constraint-tightened", "n", { n: t.list(t.int()) }, { n: t.list(t.int()).max(100) }, migration()],
    ["step-invalid", "n", { n: t.int().max(100) }, { n: t.int().max(99) }, untouched],
    ["step-invalid", "s", { s: text }, { s: text.max(100) }, untouched],
    ["step-invalid", "n", { n: t.float() }, { n: t.int().fallback(0) }, untouched],
    ["step-invalid", "b", { mail: email, a: t.int() }, { mail: email, b: text }, ({ mail, a }) => ({ mail, b: a })],
    [
      "step-idle",
      "b",
      { a: text },
      { b: text },
      migration()
        .convert("b", (b) => b.trim())
        .rename("a", "b"),
    ],
    ["step-throws", undefined, { a: t.nullable(text) }, { a: text }, migration().convert("a", (a) => a.trim())],
    ["step-throws", undefined, { a: text }, { a: text }, async (data) => data],
    ["default-changed", "a", { a: t.int().default(1) }, { a: t.int().default(2) }, migration(), SKIP],
    [
      "default-changed",
      "a",
      { a: t.int().default(1) },
      { a: t.int().default(1) },
      migration().convert("a", (a) => a * 2),
      SKIP,
    ],
    [
      "default-changed",
      "o",
      ...[1, 2].map((n) => ({ o: t.list(t.object({ a: t.int().default(n) })) })),
      untouched,
      SKIP,
    ],
  ])("%s at %s", (rule, path, before, after, step, settings) => {
    expect(faults(before, after, step, settings).map((found) => [found.rule, found.path])).toEqual([[rule, path]]);
  });
});

const first = migration().convert("tags", (tags) => tags[0].trim());
const firstTag = (settings) =>
  faults({ n: t.int(), tags: t.list(t.string()) }, { n: t.int(), tags: t.string() }, first, settings);

test("the input is minimal, and the same each time", () => {
  const [{ input }] = firstTag();
  expect(input).toEqual({ __versionable__: expect.objectContaining({ object: "Doc", version: 1 }), n: 0, tags: [] });
  expect(firstTag()).toEqual(firstTag());
});

test("a waiver passes over its own fault only", () => {
  expect(firstTag({ waive: [{ class: "Doc", version: 1, rule: "step-throws" }] })).toEqual([]);
  expect(firstTag({ waive: [{ class: "Other", version: 1, rule: "step-throws" }] })).toHaveLength(1);
  const waive = [{ class: "Doc", version: 1, path: "a" }];
  const narrowed = [t.int(), t.int().min(0)].map((type) => ({ a: type, ab: type }));
  expect(faults(...narrowed, untouched, { waive })).toMatchObject([{ path: "ab" }]);
});

test("thorough adds extreme numbers and files that leave out defaults", () => {
  const thorough = { thorough: true };
  const rounded = migration().convert("x", Math.round);
  expect(faults({ x: t.float() }, { x: t.int() }, rounded, thorough)).toMatchObject([{ rule: "step-invalid" }]);
  const measured = ({ a }) => ({ b: a.length });
  expect(faults({ a: t.string().default("x") }, { b: t.int() }, measured, thorough)).toMatchObject([
    { rule: "step-throws" },
  ]);
});

test("the steps of nested and recursive classes count", () => {
  const tree = (fields, options) => {
    const Tree = doc({ ...fields, kids: t.list(t.lazy("Tree", () => Tree)) }, { name: "Tree", ...options });
    return doc({ tree: Tree });
  };
  const next = (step) => tree({ b: t.optional(t.int()) }, { version: 2, migrations: { 1: step } });
  assertCompatible(tree({ a: t.int() }), next(migration().rename("a", "b")));
  expect(findingsOf(() => assertCompatible(tree({ a: t.int() }), next(untouched)))).toMatchObject([
    { className: "Tree", path: "a" },
  ]);
});

test("classes in the wrong order are refused", () => {
  const next = doc({}, { version: 2, migrations: { 1: migration() } });
  expect(() => assertCompatible(next, doc({}))).toThrow(/does not read files of version 2/);
});
