import { ArrayNotLoadedError, NDArray, t, ValidationError } from "hashpin";
import { expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf } from "../support/classes.js";

const grid = () =>
  new NDArray(
    Int32Array.from({ length: 12 }, (_, index) => index),
    [3, 4],
  );

test("get is row-major, and gives complex numbers as their parts", () => {
  expect([grid().get(1, 2), grid().get(-1, -1)]).toEqual([6, 11]);
  expect(new NDArray(Float64Array.of(1, 2, 3, 4), [2], "complex128").get(1)).toEqual({ re: 3, im: 4 });
});

test("slice copies a part, with steps and clipped bounds", () => {
  const array = grid();
  const part = array.slice([1, 99], [0, 4, 2]);
  expect(part).toEqual(new NDArray(Int32Array.of(4, 6, 8, 10), [2, 2]));
  part.data[0] = -1;
  expect(array.get(1, 0)).toBe(4);
  expect(array.slice([2, 1]).shape).toEqual([0, 4]);
});

test("append takes one row or several, and setSlice writes in place", () => {
  const array = new NDArray(new Int32Array(0), [0, 2]);
  array.append(Int32Array.of(1, 2));
  array.append(new NDArray(Int32Array.of(3, 4, 5, 6), [2, 2]));
  array.setSlice(Int32Array.of(7, 8), [1, 3], [1, 2]);
  expect(array).toEqual(new NDArray(Int32Array.of(1, 2, 3, 7, 5, 8), [3, 2]));
});

test("float16 values are rounded once, on construction", () => {
  expect(new NDArray(Float32Array.of(0.1, 2049, 1e5, 6e-8), [4], "float16").data).toEqual(
    Float32Array.of(0.0999755859375, 2048, Infinity, 2 ** -24),
  );
});

test.each([
  () => new NDArray([1, 2]),
  () => new NDArray(new Int8Array(3), [2, 2]),
  () => new NDArray(new Int8Array(2), [2], "float32"),
  () => grid().get(3, 0),
  () => grid().get(0),
  () => grid().slice([0, 1, 0]),
  () => grid().append(new Int32Array(3)),
  () => grid().append(new Float32Array(4)),
])("refuses %s", (misuse) => {
  expect(misuse).toThrow(ValidationError);
});

test.each(BACKENDS)("metadataOnly withholds what preload does not name, in $name", (backend) => {
  const Doc = classOf({ a: t.ndarray(), b: t.list(t.ndarray()) });
  const loaded = through(backend, new Doc({ a: grid(), b: [grid()] }), Doc, { metadataOnly: true, preload: ["b"] });
  expect([loaded.a.shape, loaded.b[0].get(0, 1)]).toEqual([[3, 4], 1]);
  expect(() => loaded.a.data).toThrow(ArrayNotLoadedError);
});
