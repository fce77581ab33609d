import { deepStrictEqual } from "node:assert";
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { decode, encode, load, NDArray, peek, save, t, Versioned } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, ramp, withH5 } from "./support.js";

const path = scratch();
const roundTrip = (value, options) => decode(value.constructor, encode(value, hdf5, options), hdf5);

class Probe extends Versioned({
  name: "Probe",
  version: 1,
  fields: { gain: t.float(), note: t.nullable(t.string()), extra: t.record(t.int()) },
}) {}
const probe = (gain) => new Probe({ gain, note: null, extra: {} });

const CASES = {
  "whole float": [t.float(), 2],
  floats: [t.list(t.float()), [Number.NaN, Number.POSITIVE_INFINITY, -0, 1e16, 1e-7, 3]],
  "negative zero": [t.float(), -0],
  "largest int64": [t.bigint(), 2n ** 63n - 1n],
  "past int64": [t.list(t.bigint()), [1n, -(2n ** 80n)]],
  boolean: [t.boolean(), true],
  booleans: [t.list(t.boolean()), [true, false]],
  "zero and one": [t.list(t.int()), [0, 1]],
  texts: [t.list(t.string()), ["", "trailing ", "\ufeffa text that starts with a mark", "ü😀"]],
  "ASCII texts": [t.list(t.string()), ["", "trailing ", "b"]],
  "text with a space at its end": [t.string(), "a "],
  "empty text": [t.string(), ""],
  null: [t.nullable(t.int()).default(5), null],
  nulls: [t.list(t.nullable(t.int())), [null, 1]],
  complex: [t.complex(), { re: 1, im: -0 }],
  bytes: [t.bytes(), new Uint8Array([0, 255])],
  date: [t.datetime(), new Date(5)],
  "empty list of floats": [t.list(t.float()), []],
  "empty list of instances": [t.list(Probe), []],
  "empty dict": [t.record(t.int()), {}],
  "dict with the keys of a list": [t.record(t.string()), { 0: "a", 1: "b" }],
  "nested empties": [t.json(), [[], {}, { 0: [], 1: {} }, [{}], null]],
  "awkward keys": [
    t.map(t.string(), t.list(t.int())),
    new Map(
      ["__proto__", "constructor", "m/s", ".", "..", "%2F", "100%", " ", "\ufeffa key that starts with a mark"].map(
        (key) => [key, [1]],
      ),
    ),
  ],
  "list of lists": [t.list(t.list(t.int())), [[1, 2], []]],
  tuple: [t.tuple(t.int(), t.string()), [1, "a"]],
  set: [t.set(t.string()), new Set(["a", "b"])],
  instances: [t.list(Probe), Array.from({ length: 12 }, (_, index) => probe(index))],
  "short array": [t.ndarray(), new NDArray(new Float64Array([1, 2]))],
  "int8 array": [t.ndarray(), new NDArray(new Int8Array([0, 1]))],
  "bool array": [t.ndarray(), new NDArray(new Uint8Array([0, 1]), [2], "bool")],
  "float16 array": [t.ndarray(), new NDArray(new Float32Array([0.5, -0]), [2], "float16")],
  "complex array": [t.ndarray(), new NDArray(new Float32Array([1, 2, 3, 4]), [2, 1], "complex64")],
  "uint64 array": [t.ndarray(), new NDArray(new BigUint64Array([2n ** 64n - 1n]))],
  "array of no axes": [t.ndarray(), new NDArray(new Int16Array([7]), [])],
  "empty array": [t.ndarray(), new NDArray(new Float32Array(0), [0, 4])],
  subarray: [t.typedArray(Int32Array), ramp(Int32Array, 9).subarray(3, 6)],
};

/** What an untyped step sees of a value stored by a backend. */
function seenBySteps(value, backend, options) {
  let seen;
  const step = (data) => {
    seen = data.value;
    return {};
  };
  decode(classOf({}, { version: 2, migrations: { 1: step } }), encode(value, backend, options), backend);
  return seen;
}

test.each(Object.entries(CASES))("%s: exact, and a step sees what it sees in JSON", (_name, [type, content]) => {
  const value = new (classOf({ value: type }))({ value: content });
  for (const options of [{}, { tables: true, compression: "gzip" }]) {
    deepStrictEqual(roundTrip(value, options), value);
    deepStrictEqual(seenBySteps(value, hdf5, options), seenBySteps(value, "json"));
  }
});

test("a table holds every kind of field", () => {
  const cases = Object.entries(CASES).filter(([name]) => name !== "past int64");
  const Row = classOf(Object.fromEntries(cases.map(([name, [type]]) => [name, type])), { name: "Row" });
  const row = () => new Row(Object.fromEntries(cases.map(([name, [, content]]) => [name, content])));
  const value = new (classOf({ value: t.list(t.nullable(Row)) }))({ value: [row(), null, row()] });
  expect(Buffer.from(encode(value, hdf5, { tables: true })).includes("__ver_table__")).toBe(true);
  deepStrictEqual(roundTrip(value, { tables: true }), value);
  deepStrictEqual(seenBySteps(value, hdf5, { tables: true }), seenBySteps(value, "json"));
});

test("a table is one dataset a field, and marks the file as format 2", async () => {
  const Row = classOf({ id: t.int(), x: t.float(), label: t.string() }, { name: "Row" });
  const rows = [1, 2 ** 40].map((id) => new Row({ id, x: id / 2, label: `p${id}` }));
  const value = new (classOf({ rows: t.list(Row) }))({ rows });
  await save(value, path("table.h5"), { tables: true });
  await withH5(path("table.h5"), "r", (file) => {
    expect(file.get("rows").keys()).toEqual(["__versionable__", "id", "x", "label"]);
    expect([...file.get("rows/id").value]).toEqual([1n, 2n ** 40n]);
    expect(file.get("__versionable__").attrs.format.value).toBe(2n);
  });
  deepStrictEqual(await load(value.constructor, path("table.h5")), value);
});

test("any JSON value comes back with its keys in order", () => {
  const Subject = classOf({ value: t.json() });
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 3 }), (content) => {
      fc.pre(!JSON.stringify(content).includes('"":'));
      expect(JSON.stringify(roundTrip(new Subject({ value: content })).value)).toBe(JSON.stringify(content));
    }),
    { seed: 3, numRuns: 150 },
  );
  const mixed = { z: [1], y: 2, a: { c: 1, b: {} }, b: null };
  expect(JSON.stringify(roundTrip(new Subject({ value: mixed })).value)).toBe(JSON.stringify(mixed));
});

test.each([
  ["a text of 1 MB", t.string(), () => "é".repeat(2 ** 19)],
  ["a million floats", t.list(t.float()), () => Array.from({ length: 1e6 }, (_, index) => index / 3)],
  ["many numbers of no type", t.json(), () => Array.from({ length: 1e5 }, (_, index) => index / 4)],
  ["70,000 keys", t.record(t.int()), () => Object.fromEntries(Array.from({ length: 7e4 }, (_, at) => [`k${-at}`, at]))],
  ["deep nesting", t.json(), () => Array.from({ length: 150 }).reduce((inner) => ({ inner }), [1])],
])("%s", (_name, type, make) => {
  const value = new (classOf({ value: type }))({ value: make() });
  expect(JSON.stringify(roundTrip(value).value) === JSON.stringify(value.value)).toBe(true);
});

test.each([
  [t.string(), "a\0b", "value", /holds a NUL/],
  [t.list(t.string()), ["a", "\0"], "value[1]", /holds a NUL/],
  [t.list(t.object({ text: t.string() })), [{ text: "" }, { text: "\0" }], "value[1].text", /holds a NUL/],
  [t.record(t.int()), { "": 1 }, "value", /the key "" is empty/],
  [t.record(t.int()), { "a\0": 1 }, "value", /the key "a\\u0000" holds a NUL/],
  [t.record(t.int()), { ["k".repeat(1e5)]: 1 }, "value", /is longer than/],
])("what HDF5 cannot hold fails the save with its path: %#", async (type, content, place, message) => {
  writeFileSync(path("old.h5"), "old");
  const value = new (classOf({ value: type }))({ value: content });
  const error = await save(value, path("old.h5"), { tables: true }).catch((caught) => caught);
  expect(error).toMatchObject({ code: "BACKEND", path: place, file: path("old.h5") });
  expect(error.message).toMatch(message);
  expect(readFileSync(path("old.h5"), "utf8")).toBe("old");
});

test("shared instances and cycles keep their identity", () => {
  class Link extends Versioned({
    name: "Link",
    version: 1,
    fields: { next: t.list(t.lazy("Link", () => Link)) },
  }) {}
  const [root, leaf] = [new Link({ next: [] }), new Link({ next: [] })];
  root.next.push(leaf, leaf, root);
  for (const tables of [false, true]) {
    const loaded = roundTrip(root, { sharedRefs: true, tables });
    expect(loaded.next[0]).toBe(loaded.next[1]);
    expect(loaded.next[2]).toBe(loaded);
  }
});

test("peek reads the envelope, under any spelling of the extension", async () => {
  await save(probe(1), path("probe.HDF5"));
  expect(await peek(path("probe.HDF5"))).toEqual({ name: "Probe", version: 1, hash: Probe.schema.hash });
});

test("decoded arrays do not change when the bytes are reused", () => {
  const Subject = classOf({ value: t.ndarray() });
  const bytes = encode(new Subject({ value: new NDArray(new Int8Array([1, 2])) }), hdf5);
  const { value } = decode(Subject, bytes, hdf5);
  bytes.fill(0);
  expect([...value.data]).toEqual([1, 2]);
});
