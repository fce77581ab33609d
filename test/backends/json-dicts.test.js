import { decode, fromPlain, migration, t, toPlain } from "hashpin";
import { KeyedTable } from "hashpin/backend";
import { json } from "hashpin/json";
import { expect, test } from "vitest";
import { textOf } from "../support/backends.js";
import { classOf, listening } from "../support/classes.js";
import { exact } from "../support/exact.js";

const Item = classOf({ size: t.int(), note: t.optional(t.string()) }, { name: "Item" });
const Store = classOf({ items: t.map(t.string(), Item) }, { name: "Store" });
const keys = [
  '{"a": {',
  "__proto__",
  "",
  "\ud800",
  "é\\",
  ...Array.from({ length: 95 }, (_, index) => `${99 - index}`),
];
const store = new Store({
  items: new Map(["first", ...keys].map((key, size) => [key, new Item({ size, note: size % 3 ? undefined : "}" })])),
});
const text = textOf(store, json);
/** A byte-order mark keeps a text from being cut into columns. */
const whole = (given) => `\ufeff${given}`;
const treeOf = (given) => json.decode(Buffer.from(given), { options: {}, limits: { depth: 1000 } });

function outcome(Class, given, options) {
  const listener = listening();
  try {
    return exact([textOf(decode(Class, given, json, { ...listener, ...options }), json), listener.seen]);
  } catch (error) {
    if (!error.code) throw error;
    return error.message;
  }
}

test("a long dict of instances is read by column, and in its order", () => {
  expect([text, whole(text)].map((given) => treeOf(given).items instanceof KeyedTable)).toEqual([true, false]);
  expect(exact(decode(Store, text, json))).toBe(exact(store));
});

test("the order that plain data lists in its envelope holds", () => {
  const items = new Map([...store.items].filter(([key]) => /^\d/.test(key)));
  const plain = JSON.stringify(toPlain(new Store({ items })), null, 2);
  expect(treeOf(plain).items).toBeInstanceOf(KeyedTable);
  expect([...decode(Store, plain, json).items.keys()]).toEqual([...items.keys()]);
});

const storeWith = (items, options) => classOf({ items }, { name: "Store", ...options });
const later = (step) => storeWith(t.map(t.string(), Item), { version: 2, migrations: { 1: step } });

test.each([
  ["a record", storeWith(t.record(Item))],
  ["a kept record", storeWith(t.record(Item), { unknown: "keep" })],
  ["a wrong value", storeWith(t.record(t.object({ size: t.int().max(37) })))],
  ["fixed keys", storeWith(t.object({ first: Item }))],
  ["a class with no envelope", storeWith(classOf({ first: Item }, { name: "Bare", envelope: false, unknown: "keep" }))],
  ["a list", storeWith(t.list(Item))],
  ["a union", storeWith(t.union(t.list(Item), t.record(Item)))],
  ["an unknown field", classOf({}, { name: "Store" })],
  ["a step with a wildcard", later(migration().convert("items.*.size", (size) => size + 1))],
  ["a function step", later((data) => void Object.assign(data.items.first, { size: -1 }))],
  ["a selection", Store, { omit: ["items.7"] }],
])("it reads as the whole text does: %s", (_, Class, options) => {
  expect(outcome(Class, text, options)).toBe(outcome(Class, whole(text), options));
});

test.each([
  ["a repeated key", '"50":', '"51":'],
  ["a reserved key", '"50":', '"__ver_ref__":'],
  ["a key that is no text", '"50":', "50:"],
  ["a missing colon", '"50":', '"50"'],
  ["a value that is no instance", '"50":', '"x": 1, "50":'],
  ["a stray comma", '"50":', ', "50":'],
])("so does a dict with %s", (_, from, to) => {
  const edited = text.replace(from, to);
  expect(outcome(Store, edited)).toBe(outcome(Store, whole(edited)));
  expect(outcome(Store, edited)).not.toBe(outcome(Store, text));
});

test("an object with a few instances is left whole", () => {
  const Few = classOf({ items: t.object({ one: Store, other: Store }) });
  const few = new Few({ items: { one: store, other: store } });
  const tree = treeOf(textOf(few, json));
  expect([tree.items, tree.items.one.items].map((node) => node instanceof KeyedTable)).toEqual([false, true]);
  expect(exact(fromPlain(Few, tree))).toBe(exact(few));
});
