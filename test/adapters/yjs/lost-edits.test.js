import { migration, t, toPlain, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { describe, expect, test } from "vitest";
import * as Y from "yjs";
import { listening } from "../../support/classes.js";
import { converge, define, join } from "./peers.js";

const row = t.object({ id: t.string(), cost: t.int(), paid: t.boolean() });
const Bill = define(1, { rows: t.list(row) });
const make = (id, cost = 1) => ({ id, cost, paid: false });
const start = (options) => LiveDocument.create(new Bill({ rows: [make("a"), make("b", 2)] }), options);

function pair() {
  const [mine, yours] = [listening(), listening()];
  const one = start(mine);
  return { one, other: join(Bill, one, undefined, yours), mine: mine.seen, yours: yours.seen };
}

describe("an edit stays with its row", () => {
  test.each([
    ["pop and push", ({ rows }) => [rows.pop(), rows.push(make("c", 2))]],
    ["splice", ({ rows }) => rows.splice(1, 1, make("c", 2))],
    ["a new list", (bill) => (bill.rows = [bill.rows[0], make("c", 2)])],
    ["a map to another id", (bill) => (bill.rows = bill.rows.map((old, at) => (at ? make("c", 2) : old)))],
    ["a returned instance", ({ rows }) => new Bill({ rows: [rows[0], make("c", 2)] })],
  ])("and is lost with it, with a warning on both sides, after %s", (_, change) => {
    const { one, other, mine, yours } = pair();
    one.mutate(change);
    other.set("$.rows[1].paid", true);
    expect(converge(one, other).rows).toEqual([make("a"), make("c", 2)]);
    expect(mine).toEqual([expect.stringMatching(/to true is lost/)]);
    expect(yours).toEqual([expect.stringMatching(/^rows: an edit of "paid" to true is lost/)]);
  });

  test("through a copy that keeps its id", () => {
    const { one, other, mine, yours } = pair();
    one.mutate((bill) => (bill.rows = Array.from(bill.rows, (old) => ({ ...old, cost: 9 }))));
    other.set("$.rows[1].paid", true);
    expect(converge(one, other).rows).toEqual([make("a", 9), { ...make("b", 9), paid: true }]);
    expect([...mine, ...yours]).toEqual([]);
  });
});

test("the editor is warned through a provider too, and of a moved row", () => {
  const { one, other, yours } = pair();
  one.mutate(({ rows }) => rows.push(make("c"), rows.shift()));
  other.set("$.rows[*].cost", 5);
  Y.applyUpdate(other.doc, one.encodeUpdate(), "provider");
  expect(yours).toEqual([expect.stringMatching(/"cost" to 5 is lost/)]);
});

test("deleting a row whose edits were seen warns nobody, whenever a third peer hears of it", () => {
  const { one, other, mine, yours } = pair();
  const heard = listening();
  const third = join(Bill, one, undefined, heard);
  other.set("$.rows[1].paid", true);
  const edit = other.encodeUpdate();
  one.applyUpdate(edit);
  one.remove("$.rows[1]");
  third.applyUpdate(one.encodeUpdate());
  third.applyUpdate(edit);
  converge(one, other, third);
  expect([...mine, ...yours, ...heard.seen]).toEqual([]);
});

describe("an old peer's row in a list that a step rewrote", () => {
  const step = migration().convert("rows", (rows) => rows.map((old) => ({ ...old, cost: old.cost * 100 })));
  const Cents = define(2, { rows: t.list(row) }, { 1: step });

  test.each(["from that peer", "through another new one"])("is lost with a warning, when it comes %s", (way) => {
    const [old, heard] = [start(), listening()];
    const fresh = join(Cents, old, undefined, heard);
    const relay = join(Cents, fresh);
    fresh.set("$.rows[0].paid", true);
    old.mutate(({ rows }) => rows.push(make("c")));
    relay.applyUpdate(old.encodeUpdate());
    fresh.applyUpdate((way === "from that peer" ? old : relay).encodeUpdate());
    expect(heard.seen).toEqual([expect.stringMatching(/^rows: what a peer added .* version 1 is lost/)]);
  });

  test("arrives with no warning if the list is edited only afterwards", () => {
    const [old, heard] = [start(), listening()];
    const fresh = join(Cents, old, undefined, heard);
    const relay = join(Cents, fresh, undefined, heard);
    old.mutate(({ rows }) => rows.push(make("c")));
    relay.applyUpdate(old.encodeUpdate());
    relay.set("$.rows[0].paid", true);
    expect(converge(fresh, relay).rows.map(({ cost }) => cost)).toEqual([100, 200, 100]);
    expect(heard.seen).toEqual([]);
  });
});

describe("what mutate's function returns", () => {
  test("is refused if it would be ignored", () => {
    const live = start();
    expect(() => live.mutate((bill) => ({ ...bill, rows: [] }))).toThrow(/returned a plain object/);
    expect(() => live.mutate(({ rows }) => rows.pop() && new Bill({ rows: [] }))).toThrow(/also returned/);
    expect(live.snapshot.rows).toHaveLength(2);
  });

  test("is no new value if it is a part of the draft", () => {
    const Tree = define(1, { kids: t.list(t.lazy("Doc", () => Tree)) });
    const live = LiveDocument.create(new Tree({ kids: [] }));
    live.mutate(({ kids }) => (kids[0] = new Tree({ kids: [] })));
    expect(live.snapshot.kids).toHaveLength(1);
    live.mutate(({ kids }) => kids.pop());
    expect(live.snapshot.kids).toHaveLength(0);
  });
});

test("stored keys, recursive types and kept fields merge; an envelope of the class's own is refused", () => {
  const node = t.object({ n: t.int().storedAs("n:0"), kids: t.list(t.lazy("Node", () => node)) });
  const fields = { root: node.storedAs("the root") };
  const [Wide, Narrow] = [define(1, { ...fields, extra: t.int() }), define(1, fields, undefined, { unknown: "keep" })];
  const one = LiveDocument.create(new Wide({ root: { n: 1, kids: [{ n: 2, kids: [] }] }, extra: 7 }));
  const other = join(Narrow, one);
  one.mutate(({ root }) => root.kids[0].kids.push({ n: 3, kids: [] }));
  other.mutate(({ root }) => root.kids[0].n++);
  one.applyUpdate(other.encodeUpdate());
  expect(toPlain(one.snapshot)).toMatchObject({ extra: 7, "the root": { kids: [{ "n:0": 3, kids: [{ "n:0": 3 }] }] } });
  const Own = Versioned({ name: "Own", version: 1, envelope: { key: "v" }, fields: {} });
  expect(() => LiveDocument.create(new Own({}))).toThrow(/option envelope/);
  const Base = Versioned({ name: "Base", version: 1, fields: {} });
  Base.register(Base.extend({ name: "Sub", version: 1, fields: { own: Own } }));
  const Holder = Versioned({ name: "Holder", version: 1, fields: { items: t.list(Base) } });
  expect(() => LiveDocument.create(new Holder({ items: [] }))).toThrow(/Own has the option envelope/);
});
