// Small reads of a lazy array come straight from the file, or from chunks that an earlier read unpacked.
import { deepStrictEqual } from "node:assert";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { load, NDArray, save, t } from "hashpin";
import { expect, test, vi } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, ramp, withH5 } from "./support.js";

const path = scratch();
const Box = classOf({ x: t.ndarray() });
const grid = new NDArray(ramp(Int32Array, 40 * 30), [40, 30]);

async function saved(name, x, compression, options) {
  await save(new Box({ x }), path(name), { compression });
  return (await load(Box, path(name), options)).x;
}

function bytesReadBy(task) {
  const spy = vi.spyOn(fs, "readSync");
  syncBuiltinESMExports();
  try {
    task();
    return spy.mock.results.reduce((total, { value }) => total + value, 0);
  } finally {
    spy.mockRestore();
    syncBuiltinESMExports();
  }
}

test.each([[undefined], [[2, 4, 3]], [[9, 1, 7]]])(
  "runs of slices equal those made in memory, in chunks of %j",
  async (chunks) => {
    const shape = [9, 10, 7];
    const x = new NDArray(
      Float64Array.from({ length: 630 }, (_, index) => index),
      shape,
    );
    await withH5(path("runs.h5"), "w", (h5) => void h5.create_dataset({ name: "x", data: x.data, shape, chunks }));
    const lazy = (await load(Box, path("runs.h5"), { onWarning() {} })).x;
    const range = (length) =>
      fc.oneof(fc.constant([0, length]), fc.tuple(fc.nat(length), fc.nat(length), fc.constantFrom(1, 1, 2, 5)));
    fc.assert(
      fc.property(...shape.map(range), (...ranges) => deepStrictEqual(lazy.slice(...ranges), x.slice(...ranges))),
      { seed: 1, numRuns: 300 },
    );
  },
);

test.each(["none", "gzip"])(
  "with compression %s, rows are kept for a turn, and a slice is a copy",
  async (compression) => {
    const x = await saved("once.h5", grid, compression);
    x.slice([0, 1]).data.fill(-1);
    expect(bytesReadBy(() => deepStrictEqual(x.slice([0, 9]), grid.slice([0, 9])))).toBe(0);
    await sleep(5);
    expect(bytesReadBy(() => x.slice([0, 9]))).toBeGreaterThan(0);
  },
);

test("rows of an uncompressed array are right on both sides of what was read ahead", async () => {
  const whole = new NDArray(
    Int32Array.from({ length: 3 * 50 * 1001 }, (_, index) => index),
    [3, 50, 1001],
  );
  const x = await saved("ahead.h5", whole, "none");
  for (let row = 0; row < 150; row++) {
    const plane = Math.floor(row / 50);
    const ranges = [
      [plane, plane + 1],
      [row % 50, (row % 50) + 2],
    ];
    deepStrictEqual(x.slice(...ranges), whole.slice(...ranges));
  }
});

test("the chunks that are kept are bounded", async () => {
  const x = await saved("bound.h5", new NDArray(new Uint8Array(40 * 2 ** 20), [40, 2 ** 20]), "lzf");
  for (let row = 0; row < 40; row++) x.get(row, 0);
  expect(bytesReadBy(() => x.get(39, 1))).toBe(0);
  expect(bytesReadBy(() => x.get(0, 1))).toBeGreaterThan(0);
});

test("chunks past limits.arrayBytes are not kept", async () => {
  const x = await saved("limit.h5", grid, "gzip", { limits: { arrayBytes: 1000 } });
  x.get(0, 0);
  expect(bytesReadBy(() => x.get(0, 1))).toBeGreaterThan(0);
});

test.each(["none", "gzip"])(
  "with compression %s, a change between two reads of one turn is noticed",
  async (compression) => {
    for (const [change, message] of [
      [(file) => fs.appendFileSync(file, "x"), /has changed since/],
      [(file) => fs.renameSync(path("other.h5"), file), /has changed since/],
      [(file) => fs.rmSync(file), /moved or deleted/],
    ]) {
      await saved("other.h5", grid, compression);
      const x = await saved("changed.h5", grid, compression);
      expect(x.get(1, 1)).toBe(31);
      change(path("changed.h5"));
      expect(() => x.get(1, 2)).toThrow(message);
    }
  },
);

test.runIf(fs.existsSync("/proc/self/fd"))("kept chunks hold no handle and do not keep the process alive", async () => {
  const x = await saved("held.h5", grid, "gzip");
  await sleep(5);
  const held = () => [fs.readdirSync("/proc/self/fd").length, process.getActiveResourcesInfo()];
  const before = held();
  x.get(0, 0);
  expect(held()).toEqual(before);
});
