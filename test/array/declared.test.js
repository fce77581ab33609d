import { decode, encode, fromPlain, load, NDArray, save, t, toPlain } from "hashpin";
import { lazyArray } from "hashpin/backend";
import { sample } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf, errorOf } from "../support/classes.js";
import { exact } from "../support/exact.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const zeros = (shape, attrs = {}) =>
  new NDArray(new Float64Array(shape.reduce((count, length) => count * length, 1)), shape).withAttrs(attrs);
const holding = (type, options) => classOf({ x: type }, options);
const Free = holding(t.ndarray());
const loaded = (type, array, options) => fromPlain(holding(type), toPlain(new Free({ x: array })), options).x;

const Typed = holding(
  t.ndarray("float64").attrs({
    units: t.enum("Unit", ["m", "s"]),
    taken: t.datetime(),
    serial: t.bigint(),
    fill: t.float().storedAs("_FillValue"),
    range: t.tuple(t.float(), t.float()),
    note: t.optional(t.string()),
    scale: t.float().default(1),
  }),
  { unknown: "error" },
);
const ATTRS = { units: "m", taken: new Date(1e12), serial: 5n, fill: Number.NaN, range: [-0, Infinity], other: 2 };

describe.each(BACKENDS)("$name", (backend) => {
  test("declared attributes have their types and defaults, and others are kept with no warning", () => {
    const { attrs } = through(backend, new Typed({ x: zeros([2], ATTRS) }), Typed, { onWarning: expect.unreachable }).x;
    expect(exact(attrs)).toEqual(exact({ ...ATTRS, scale: 1 }));
  });

  test("a class that declares none sees them as they are stored", () => {
    const { attrs } = through(backend, new Typed({ x: zeros([2], ATTRS) }), Free).x;
    expect(attrs).toMatchObject({ taken: "2001-09-09T01:46:40.000Z", serial: 5, _FillValue: Number.NaN });
  });

  test("a shape is checked under metadataOnly", () => {
    const Points = holding(t.ndarray().shape([null, 3]));
    const read = (shape) =>
      decode(Points, encode(new Free({ x: zeros(shape) }), backend), backend, { metadataOnly: true });
    expect(read([0, 3]).x.shape).toEqual([0, 3]);
    for (const shape of [[3, 5], [3], [1, 3, 1]])
      expect(() => read(shape)).toThrow(`x: expected the shape [any, 3], found [${shape.join(", ")}]`);
  });
});

test("the constructor and a save check both, and read nothing", () => {
  const Points = holding(t.ndarray().shape([null, 3]).attrs({ units: t.string() }));
  const unread = lazyArray({ dtype: "int8", shape: [4, 2], read: expect.unreachable });
  expect(errorOf(() => new Points({ x: unread })).issues.map(({ path }) => path)).toEqual(["x", "x.attrs.units"]);
  const points = new Points({ x: zeros([1, 3], { units: "m" }) });
  points.x.attrs.units = 5;
  expect(() => toPlain(points)).toThrow("x.attrs.units: expected a string, found 5");
  points.x = zeros([3], { units: "m" });
  expect(() => toPlain(points)).toThrow("x: expected the shape [any, 3], found [3]");
});

test("a lazy array whose attributes are converted stays readable after a save to its own file", async () => {
  await save(new Typed({ x: new NDArray(Float64Array.of(1, 2)).withAttrs(ATTRS) }), at("typed.h5"));
  const value = await load(Typed, at("typed.h5"));
  value.x.attrs.taken = new Date(0);
  await save(value, at("typed.h5"));
  expect([value.x.get(1), (await load(Typed, at("typed.h5"))).x.attrs.taken]).toEqual([2, new Date(0)]);
});

test("a default is filled in without changing the array that was given", () => {
  const given = zeros([2]);
  const { x } = new (holding(t.ndarray().attrs({ scale: t.float().default(1) })))({ x: given });
  expect([x.attrs, given.attrs, x.data === given.data]).toEqual([{ scale: 1 }, {}, true]);
});

test("a missing or misspelled attribute is named", () => {
  const type = t.ndarray().attrs({ units: t.string() });
  expect(() => loaded(type, zeros([1], { unit: "m" }))).toThrow(/x\.attrs\.units: missing.*Did you mean "units"/);
});

test("a single value may be stored as a list or an array of one, and under an alias", () => {
  const type = t.ndarray().attrs({ a: t.float(), b: t.float(), c: t.list(t.int()), d: t.int().alias("D") });
  const attrs = { a: [0.5], b: new NDArray(Float32Array.of(2)), c: [1], D: 4 };
  expect(loaded(type, zeros([1], attrs)).attrs).toEqual({ a: 0.5, b: 2, c: [1], d: 4 });
  expect(() => loaded(type, zeros([1], { ...attrs, a: [1, 2] }))).toThrow("x.attrs.a: expected a float");
});

test("an attribute cannot hide another that has its name or key", () => {
  const type = t.ndarray().attrs({ fill: t.int().storedAs("_FillValue") });
  const both = zeros([1], { fill: 1, _FillValue: 2 });
  expect(() => loaded(type, both)).toThrow(/x\.attrs\.fill: .*another key/);
  expect(() => new (holding(type))({ x: both })).toThrow(/x\.attrs\._FillValue: this key stores/);
});

test("the shape picks the member of a union", () => {
  const flat = t.ndarray().shape([null]).attrs({ at: t.datetime() });
  const Either = holding(t.union(flat, t.ndarray().shape([null, null]).attrs({ at: t.string() })));
  const text = "2024-01-01T00:00:00Z";
  for (const x of [zeros([2], { at: new Date(text) }), zeros([1, 2], { at: text })])
    expect(fromPlain(Either, toPlain(new Either({ x }))).x.attrs).toEqual(x.attrs);
});

test("neither is in the pin, and both are in the fingerprint", () => {
  const array = t.ndarray();
  const types = [
    ...[array, array.shape([]), array.shape([null]), array.shape([3])],
    ...[array.attrs({ description: t.string() }), array.attrs({ description: t.int() })],
  ];
  const schemas = types.map((type) => holding(type).schema);
  expect(new Set(schemas.map(({ hash }) => hash)).size).toBe(1);
  expect(new Set(schemas.map(({ fingerprint }) => fingerprint)).size).toBe(types.length);
});

test.each([
  [() => t.ndarray().shape(3), /shape: expected a list.*found 3/],
  [() => t.ndarray().shape([-1, 3]), /shape: .*\[null, 3\], found -1/],
  [() => t.nullable(t.ndarray()).shape([3]), /does not apply to t\.union\. Call it on t\.ndarray\(\) itself/],
  [() => t.ndarray().attrs({ units: "m" }), /attrs: field "units": expected a type/],
  [() => t.ndarray().attrs({ docs: t.list(Free) }), /attrs: .*"docs", found a class/],
])("a wrong declaration is refused: %s", (declare, message) => {
  expect(declare).toThrow(message);
});

test("samples have the shape and the attributes", () => {
  const { x } = sample(holding(t.ndarray("int8").shape([2, null, 5]).attrs({ taken: t.datetime() })));
  expect([x.shape[0], x.shape[2], x.attrs.taken]).toEqual([2, 5, expect.any(Date)]);
});
