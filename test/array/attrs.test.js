import { inspect } from "node:util";
import { decode, encode, fromPlain, migration, NDArray, t, toPlain } from "hashpin";
import { defineBackend, lazyArray } from "hashpin/backend";
import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { testMigration } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { TEXT_BACKENDS, textOf, through } from "../support/backends.js";
import { classOf, errorOf } from "../support/classes.js";
import { exact } from "../support/exact.js";

const awkward = () => ({
  units: "µm",
  text: "NaN",
  _FillValue: Number.NaN,
  range: [-Infinity, -0, 0.1, 1e-7, 2 ** 60, 1e300],
  id: 2n ** 64n - 1n,
  small: 5n,
  none: null,
  on: true,
  raw: Uint8Array.of(0xb5, 0),
  edges: new NDArray(Float32Array.of(0.5, Number.NaN), [1, 2]).withAttrs({ units: "s" }),
  nested: { "": [], constructor: {} },
  ["__proto__"]: "data",
});
const counts = (attrs = { units: "m" }) => new NDArray(Int16Array.of(1, -1, 3)).withAttrs(attrs);
const unread = () =>
  lazyArray({
    dtype: "int16",
    shape: [3],
    read() {
      throw new Error("the array was read");
    },
  });
const Doc = classOf({ x: t.ndarray() });

/** Written before arrays had attributes: it stores the dtype, the shape and the elements. */
const elementsOnly = defineBackend({
  name: "elements-only",
  extensions: [".elements"],
  native: ["ndarray"],
  encode: (tree) =>
    new TextEncoder().encode(
      JSON.stringify(tree, (_, node) => (node instanceof NDArray ? { int16: [...node.data] } : node)),
    ),
  decode: (bytes) =>
    JSON.parse(new TextDecoder().decode(bytes), (_, node) =>
      node?.int16 ? new NDArray(Int16Array.from(node.int16)) : node,
    ),
});

describe.each([...TEXT_BACKENDS, msgpack, hdf5, elementsOnly])("$name", (backend) => {
  test("keeps attributes exactly", () => {
    expect(exact(through(backend, new Doc({ x: counts(awkward()) })).x)).toEqual(exact(counts(awkward())));
  });

  test("keeps them through widening, metadataOnly and steps", () => {
    const Wide = classOf(
      { y: t.ndarray("float64") },
      {
        version: 2,
        migrations: {
          1: migration()
            .rename("x", "y")
            .convert("y", (array) => array.slice([1, 3])),
        },
      },
    );
    const bytes = encode(new Doc({ x: counts() }), backend);
    for (const options of [{}, { metadataOnly: true }, { preload: "*" }]) {
      const { y } = decode(Wide, bytes, backend, options);
      expect([y.dtype, y.shape, y.attrs]).toEqual(["float64", [2], { units: "m" }]);
    }
  });
});

test("plain data keeps attributes through JSON.stringify", () => {
  const plain = JSON.parse(JSON.stringify(toPlain(new Doc({ x: counts(awkward()) }))));
  expect(exact(fromPlain(Doc, plain).x)).toEqual(exact(counts(awkward())));
});

test("an array with no attributes is stored, and spread, without a trace of them", () => {
  expect(textOf(new Doc({ x: counts({}) }), json)).not.toContain("attrs");
  expect(Object.keys(counts())).toEqual(["dtype", "shape", "data"]);
});

test("a slice and a default have attributes of their own", () => {
  const array = counts({ axes: ["x"] });
  array.slice([0, 1]).attrs.axes.push("slice");
  const Defaulted = classOf({ x: t.ndarray().default(array) });
  new Defaulted({}).x.attrs.axes.push("default");
  expect([array.attrs, new Defaulted({}).x.attrs]).toEqual([{ axes: ["x"] }, { axes: ["x"] }]);
});

test("an array that differs from its default only in an attribute is stored", () => {
  const Defaulted = classOf({ x: t.ndarray().default(counts()) }, { skipDefaults: true });
  expect(Object.keys(toPlain(new Defaulted({})))).not.toContain("x");
  expect(through(json, new Defaulted({ x: counts({ units: "km" }) })).x.attrs).toEqual({ units: "km" });
});

test("withAttrs shares the elements, and leaves a lazy array unread", () => {
  const array = counts();
  expect(array.withAttrs({}).data).toBe(array.data);
  expect(array.attrs).toEqual({ units: "m" });
  expect(unread().withAttrs({ units: "m" }).attrs).toEqual({ units: "m" });
});

test.each([
  [{ at: new Date(0) }, /x\.attrs\.at.*found the Date.*declare its type/],
  [{ list: [undefined] }, /x\.attrs\.list\[0\].*found nothing/],
  [{ nested: { __ver_int__: "1" } }, /__ver_int__.*reserved/],
  [{ text: "\ud800" }, /x\.attrs\.text.*lone surrogate/],
])("an attribute that cannot be stored fails the save by name: %o", (attrs, message) => {
  expect(errorOf(() => toPlain(new Doc({ x: counts(attrs) }))).message).toMatch(message);
});

test.each([[[1]], [{ id: { __ver_int__: "1.5" } }], [{ fill: { __ver_float__: "" } }]])(
  "stored attributes that make no sense are refused: %o",
  (attrs) => {
    const plain = toPlain(new Doc({ x: counts() }));
    expect(() => fromPlain(Doc, { ...plain, x: { ...plain.x, attrs } })).toThrow(/x: .*attr/);
  },
);

test("testMigration compares the attributes that a case expects", () => {
  const relabel = migration().convert("x", (list) => list.map((array) => array.withAttrs({ units: "km" })));
  const Next = classOf({ x: t.list(t.ndarray()) }, { version: 2, migrations: { 1: relabel } });
  const expecting = (attrs) => () =>
    testMigration(Next, 1, [{ input: { x: [counts()] }, expected: { x: [counts(attrs)] } }]);
  expecting({ units: "km" })();
  expect(expecting({ units: "m" })).toThrow(/expected .*'m'.*found .*'km'/);
});

test("console.log shows the dtype, the shape and the first values, and reads nothing", () => {
  expect(inspect(new Doc({ x: counts() }))).toContain("NDArray(int16, shape [3]) [ 1, -1, 3 ] attrs { units: 'm' }");
  expect(NDArray.name).toBe("NDArray");
  expect(inspect(new NDArray(new Uint8Array(20), [4, 5]))).toBe(
    "NDArray(uint8, shape [4, 5]) [ 0, 0, 0, 0, 0, 0, 0, 0, ... 12 more ]",
  );
  expect(inspect(new NDArray(Float64Array.of(1, -2), [1], "complex128"))).toContain("[ 1-2i ]");
  expect(inspect(unread())).toBe("NDArray(int16, shape [3]) <not loaded>");
});
