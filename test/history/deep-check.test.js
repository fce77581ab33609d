import { migration, t } from "hashpin";
import { assertCompatible, fuzzMigrations } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { EMPTY_LOCK } from "../../src/history/lock.ts";
import { accepted } from "./edit-trials.js";
import { doc, findingsOf } from "./support.js";

const faults = (before, after, step) =>
  findingsOf(() => assertCompatible(doc(before), doc(after, { version: 2, migrations: { 1: step } })));

const [text, int, m] = [t.string(), t.int(), migration()];
const inList = (fields) => ({ tabs: t.list(t.object(fields)) });
const inDict = (fields) => ({ by: t.record(t.object(fields)) });
const pinned = t.optional(t.boolean());
const eachTab = (change) => m.convert("tabs[]", change);
const Win = doc({ w: int }, { name: "Win", unknown: "ignore" });

// biome-ignore format: one case a line
describe.each([
  ["field-lost", "tabs[].pinned", inList({ url: text, pinned }), inList({ url: text, pinned }), eachTab(({ url }) => ({ url }))],
  ["field-lost", "tabs[].n", inList({ n: int }), inList({ count: int.default(0) }), eachTab(({ n, ...rest }) => rest)],
  ["field-lost", "tabs[].n", inList({ n: int }), inList({ n: int }), eachTab((tab) => ({ ...tab, n: 0 }))],
  ["field-lost", "a", { a: int }, { a: int.default(0), id: t.float() }, m.then(() => ({ id: Math.random() }))],
  ["field-left-behind", "by.*.a", inDict({ a: int }), inDict({}), m],
  ["field-left-behind", "tabs[0].a", inList({ a: int }), inList({}), m.then((data) => data)],
])("%s at %s (%#)", (rule, path, before, after, step) => {
  test("is found, and the drop in its remedy settles it", () => {
    const found = faults(before, after, step);
    expect(found).toMatchObject([{ rule, path }]);
    const drop = m.drop(JSON.parse(/drop\((".*?")\)/.exec(found[0].remedy)[1]));
    expect(faults(before, after, found[0].remedy.includes("start with") ? drop.then(step) : step.then(drop))).toEqual([]);
  });
});

// biome-ignore format: one case a line
test.each([
  ["field-lost", /lose the value of tabs\[\].pinned/, inList({ pinned }), inList({ pinned }), eachTab((tab) => ({ pinned: tab.pinned || undefined }))],
  ["step-idle", /Did you mean "tabs\[\].n"/, inList({ n: int }), inList({ n: int }), m.convert("tab[].n", Math.abs)],
  ["step-idle", /Did you mean "by.\*.n"/, inDict({ n: int }), inDict({ n: int }), m.convert("by[].n", Math.abs)],
  ["step-idle", /Did you mean "win.w"/, { win: Win }, { win: Win }, m.convert("wni.w", Math.abs)],
  ["step-idle", /convert tabs\[\].x/, inList({ n: int }), inList({ n: int }), m.then((data) => data).convert("tabs[].x", Math.abs)],
  ["step-idle", /add tbas/, inList({}), inList({ pinned }), m.add("tbas[].pinned", true)],
  ["field-left-behind", /win.zoom/, { win: Win, zoom: int }, { win: Win }, m.rename("zoom", "win.zoom")],
  ["type-changed", /stamp\("win", "Win", 1\)/, { win: t.object({ w: int }) }, { win: Win }, m],
  ["required-field-added", /add\("o\?.n"/, { o: t.optional(t.object({})) }, { o: t.optional(t.object({ n: int })) }, m],
])("%s says %s", (rule, pattern, before, after, step) => {
  const found = faults(before, after, step);
  expect(found).toMatchObject([{ rule }]);
  expect(`${found[0].message} ${found[0].remedy}`).toMatch(pattern);
});

// biome-ignore format: one case a line
test.each([
  ["converts beyond recognition", inList({ on: t.boolean() }), inList({ mode: text }), eachTab(({ on }) => ({ mode: on ? "a" : "b" }))],
  ["sorts and filters", inList({ n: int, pinned }), inList({ n: int, pinned }), m.convert("tabs", (tabs) => tabs.filter(({ n }) => n > 0).reverse())],
  ["makes a list of a dict", inDict({ n: int }), inList({ key: text, n: int }), ({ by }) => ({ tabs: Object.entries(by).map(([key, value]) => ({ key, ...value })) })],
  ["swaps two fields", { a: pinned, b: pinned }, { a: pinned, b: pinned }, ({ a, b }) => ({ a: b, b: a })],
  ["converts items", { xs: t.list(text) }, { xs: t.list(int) }, m.convert("xs[]", (x) => x.length)],
  ["reaches into a free value", { j: t.record(t.json()) }, { j: t.record(t.json()) }, m.drop("j.*.secret")],
  ["names one key of a dict", { d: t.record(int) }, { d: t.record(int) }, m.convert("d.timeout", Math.abs)],
])("a step that %s is sound", (_, before, after, step) => {
  expect(faults(before, after, step)).toEqual([]);
});

test("a function that leaves out a field which the class has given up gets a warning, until a drop says so", () => {
  const lock = accepted(EMPTY_LOCK, { Doc: doc(inList({ url: text, pinned })) });
  const warningsOf = (step) => {
    const Doc = doc(inList({ url: text }), { version: 2, migrations: { 1: step } });
    return fuzzMigrations(Doc, { lock: JSON.parse(JSON.stringify(accepted(lock, { Doc }))) });
  };
  const step = eachTab(({ url }) => ({ url }));
  expect(warningsOf(step)).toMatchObject([{ rule: "field-lost", path: "tabs[].pinned", severity: "warning" }]);
  expect(warningsOf(step.drop("tabs[].pinned"))).toEqual([]);
});
