import { readFileSync } from "node:fs";
import { decode, encode, migration, t, toPlain } from "hashpin";
import { msgpack } from "hashpin/msgpack";
import { pack, unpack } from "msgpackr";
import { expect, test } from "vitest";
import { Item, Store, store } from "../fixtures/keyed-1/values.js";
import { classOf, listening } from "../support/classes.js";
import { exact } from "../support/exact.js";

const [byColumn, byRow] = [true, false].map((tables) => encode(store, msgpack, { tables }));
const isKeyed = (bytes) => Buffer.from(bytes).includes("__ver_keyed__");
const byId = t.map(t.int(), t.object({ weight: t.float() }));
const storeWith = (fields, options) => classOf(fields, { name: "Store", ...options });
const later = (step) => storeWith({ byName: t.record(Item), byId }, { version: 2, migrations: { 1: step } });

function outcome(Class, bytes, options) {
  const listener = listening();
  try {
    return exact([toPlain(decode(Class, bytes, msgpack, { ...listener, ...options })), listener.seen]);
  } catch (error) {
    if (error.code !== "VALIDATION") throw error;
    return error.message;
  }
}

test("long dicts go by column, and come back in their order", () => {
  expect([byColumn, byRow].map(isKeyed)).toEqual([true, false]);
  expect(exact(decode(Store, byColumn, msgpack))).toBe(exact(store));
});

test("the frozen file opens whole", () => {
  const bytes = readFileSync(new URL("../fixtures/keyed-1/store.msgpack", import.meta.url));
  expect(exact(decode(Store, bytes, msgpack))).toBe(exact(store));
});

test.each([
  ["a wrong value", storeWith({ byName: t.record(t.object({ size: t.int().max(37) })), byId })],
  [
    "a wrong value in a Map",
    storeWith({ byName: t.record(Item), byId: t.map(t.int(), t.object({ weight: t.float().max(18) })) }),
  ],
  ["a wrong key", storeWith({ byName: t.map(t.int(), Item), byId: t.map(t.int().min(-7), t.json()) })],
  ["a list", storeWith({ byName: t.list(Item), byId })],
  ["an optional dict, and a union", storeWith({ byName: t.optional(t.record(Item)), byId: t.union(t.string(), byId) })],
  ["untyped and unknown fields", storeWith({ byId: t.json() })],
  ["kept fields", storeWith({ byId: t.record(t.json()) }, { unknown: "keep" })],
  [
    "fixed keys",
    storeWith({
      byName: t.json().fallback(null),
      byId: t.object({ at7: t.object({ weight: t.float() }).storedAs("7") }),
    }),
  ],
  ["a step with a wildcard", later(migration().convert("byId.*.weight", (weight) => weight + 1))],
  ["a function step", later((data) => void Object.assign(data.byId[7], { weight: 0.25 }))],
  ["a selection", Store, { omit: ["byId.7"] }],
])("a dict by column reads as its rows do: %s", (_, Class, options) => {
  expect(outcome(Class, byColumn, options)).toBe(outcome(Class, byRow, options));
});

test("keys that a column cannot hold, and wrong values, fail as in rows", () => {
  const item = new Item({ size: 1 });
  const spoilt = (entries) => Object.assign(new Store({ ...store }), { byName: { ...store.byName, ...entries } });
  expect(() => encode(spoilt({ __ver_ref__: item }), msgpack)).toThrow(/is reserved/);
  expect(() => encode(spoilt({ "\ud800": item }), msgpack)).toThrow(/lone surrogate/);
  expect(() => encode(spoilt({ last: 3 }), msgpack)).toThrow(/byName\.last/);
  const odd = spoilt({ "a\0b": item, "": item, ["__proto__"]: item });
  expect(isKeyed(encode(odd, msgpack))).toBe(true);
  expect(exact(decode(Store, encode(odd, msgpack), msgpack))).toBe(exact(odd));
});

test("an instance that a dict shares stays shared", () => {
  const item = new Item({ size: 1 });
  const shared = new Store({ ...store, byName: { ...store.byName, a: item, b: item } });
  const { byName } = decode(Store, encode(shared, msgpack, { sharedRefs: true }), msgpack);
  expect(byName.a).toBe(byName.b);
});

test.each(["é 1", "__versionable__"])("a stored key that is repeated or reserved is damage: %s", (key) => {
  const tree = unpack(byColumn);
  const { column } = tree.byName.__ver_keyed__;
  column.joined = column.joined.replace("é 0", key);
  expect(() => decode(Store, pack(tree), msgpack)).toThrow(/a key of its own for each value/);
});
