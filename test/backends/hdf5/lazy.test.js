import { deepStrictEqual } from "node:assert";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { ArrayNotLoadedError, load, migration, NDArray, save, t } from "hashpin";
import { sourceOf } from "hashpin/backend";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, ramp, withH5 } from "./support.js";

const path = scratch();
const Inner = classOf({ trace: t.ndarray() }, { name: "Inner" });
const Run = classOf({ image: t.ndarray(), sweeps: t.list(t.ndarray()), byName: t.record(Inner) });
const array = (...shape) =>
  new NDArray(
    ramp(
      Int16Array,
      shape.reduce((total, length) => total * length),
    ),
    shape,
  );
const run = () =>
  new Run({ image: array(6, 5), sweeps: [array(3), array(4)], byName: { a: new Inner({ trace: array(2) }) } });
const arraysOf = (value) => [value.image, ...value.sweeps, value.byName.a.trace];
const areLazy = (value) => arraysOf(value).map((each) => sourceOf(each) !== undefined);

async function saved(name, options) {
  await save(run(), path(name));
  return load(Run, path(name), options);
}

test("arrays at any depth stay in the file until data is used", async () => {
  const value = await saved("lazy.h5");
  expect(value.image.shape).toEqual([6, 5]);
  expect(value.image.get(1, 2)).toBe(7);
  expect([...value.sweeps[1].slice([1, 3]).data]).toEqual([1, 2]);
  expect(areLazy(value)).toEqual([true, true, true, true]);
  deepStrictEqual(value, run());
  expect(areLazy(value)).toEqual([false, false, false, false]);
});

test("preload reads the arrays that it names", async () => {
  expect(areLazy(await saved("pre.h5", { preload: ["sweeps"] }))).toEqual([true, false, false, true]);
  expect(areLazy(await saved("pre.h5", { preload: ["byName.*.trace"] }))).toEqual([true, true, true, false]);
  const all = await saved("pre.h5", { preload: "*" });
  rmSync(path("pre.h5"));
  deepStrictEqual(all, run());
});

test("metadataOnly gives shapes, and never saves the arrays as empty", async () => {
  const value = await saved("meta.h5", { metadataOnly: true, preload: ["sweeps[0]"] });
  expect(value.image.shape).toEqual([6, 5]);
  expect(value.sweeps[0].data).toHaveLength(3);
  expect(() => value.image.data).toThrow(ArrayNotLoadedError);
  expect(() => value.sweeps[1].slice([0, 1])).toThrow(/sweeps\[1\]/);
  await expect(save(value, path("meta.h5"))).rejects.toThrow(ArrayNotLoadedError);
  deepStrictEqual(await load(Run, path("meta.h5")), run());
});

test("rename and drop leave arrays unread", async () => {
  await save(run(), path("old.h5"));
  const step = migration().rename("image", "picture").drop("sweeps").drop("byName");
  const Next = classOf({ picture: t.ndarray() }, { version: 2, migrations: { 1: step } });
  const { picture } = await load(Next, path("old.h5"));
  expect(sourceOf(picture)).toBeDefined();
  deepStrictEqual(picture, array(6, 5));
});

test.each([
  ["replaced", (file) => save(run(), file), /has changed since/],
  ["edited in place", (file) => writeFileSync(file, readFileSync(file).reverse()), /has changed since/],
  ["deleted", (file) => rmSync(file), /moved or deleted/],
])("a lazy read of a file that was %s fails clearly", async (_name, change, message) => {
  const value = await saved("gone.h5");
  await change(path("gone.h5"));
  expect(() => value.image.data).toThrow(message);
  expect(() => value.image.data).toThrow(expect.objectContaining({ code: "BACKEND", file: path("gone.h5") }));
});

test("a value saved over its own source stays usable and lazy, even if its arrays moved or were widened", async () => {
  await save(run(), path("own.h5"));
  const Wide = classOf({ image: t.ndarray("float64"), sweeps: t.list(t.ndarray()), byName: t.record(Inner) });
  const value = await load(Wide, path("own.h5"));
  value.sweeps.reverse();
  await Promise.all([save(value, path("own.h5")), save(value, path("own.h5"), { compression: "gzip" })]);
  expect(areLazy(value)).toEqual([true, true, true, true]);
  deepStrictEqual(value.image.data, ramp(Float64Array, 30));
  deepStrictEqual(value.sweeps, [array(4), array(3)]);
  deepStrictEqual(await load(Wide, path("own.h5")), value);
});

test.runIf(existsSync("/proc/self/fd"))("no handle is left open, by a read or by a failure", async () => {
  const value = await saved("handles.h5");
  writeFileSync(path("cut.h5"), readFileSync(path("handles.h5")).subarray(0, 900));
  const before = readdirSync("/proc/self/fd").length;
  value.image.slice([0, 2]);
  await load(Run, path("handles.h5"));
  await expect(load(Run, path("cut.h5"))).rejects.toThrow(/damaged/);
  expect(readdirSync("/proc/self/fd")).toHaveLength(before);
});

const Cube = classOf({ cube: t.ndarray() });
// Larger than a slab, with axes that no chunk divides.
const cube = new Cube({ cube: new NDArray(ramp(Float64Array, 7 * 401 * 411), [7, 401, 411]) });
const sameBytes = (left, right) => Buffer.from(left.data.buffer).equals(Buffer.from(right.data.buffer));

test("slices of a large array equal those made in memory, and a conversion leaves it lazy", async () => {
  await save(cube, path("cube.h5"));
  const first = await load(Cube, path("cube.h5"));
  await save(first, path("copy.h5"), { compression: "lzf" });
  expect(sourceOf(first.cube)).toBeDefined();
  const second = await load(Cube, path("copy.h5"));
  await save(second, path("copy.h5"));
  await save(first, path("cube.h5"), { compression: "blosc" });
  const range = (length) =>
    fc.tuple(fc.integer({ min: -length, max: length }), fc.nat(length), fc.integer({ min: 1, max: 4 }));
  fc.assert(
    fc.property(range(7), range(401), range(411), (...ranges) =>
      [first, second].every((value) => sameBytes(value.cube.slice(...ranges), cube.cube.slice(...ranges))),
    ),
    {
      seed: 1,
      numRuns: 40,
      examples: [
        [
          [0, 7],
          [0, 401],
          [0, 411],
        ],
      ],
    },
  );
});

test.each([
  ["gzip", [2, 1]],
  ["zstd", [32015]],
  ["lzf", [32000]],
  ["blosc", [32001]],
])("compression with %s", async (name, ids) => {
  const file = path(`${name}.h5`);
  await save(cube, file, { compression: name });
  expect(statSync(file).size).toBeLessThan(cube.cube.data.byteLength / 3);
  expect(await withH5(file, "r", (h5) => h5.get("cube").filters.map((filter) => filter.id))).toEqual(ids);
  expect(sameBytes((await load(Cube, file)).cube, cube.cube)).toBe(true);
  // Data that no filter can shrink.
  const noise = new Cube({ cube: new NDArray(new Uint8Array([201, 7, 99])) });
  await save(noise, file, { compression: name });
  deepStrictEqual(await load(Cube, file), noise);
});

test("compression is off by default, takes a level, and refuses what it does not know", async () => {
  const stored = async (compression) => {
    await save(run(), path("level.h5"), { compression });
    return withH5(path("level.h5"), "r", (h5) => h5.get("image").filters);
  };
  expect(await stored(undefined)).toEqual([]);
  expect(await stored({ name: "gzip", level: 9 })).toMatchObject([{ id: 1, cd_values: [9] }]);
  await expect(stored("brotli")).rejects.toThrow(/expected one of none, gzip, zstd, lzf, blosc, found "brotli"/);
  await expect(stored({ name: "gzip", level: 10 })).rejects.toThrow(/a level from 0 to 9/);
});
