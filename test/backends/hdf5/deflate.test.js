import { deepStrictEqual } from "node:assert";
import { createHook } from "node:async_hooks";
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { decode, encode, load, NDArray, save, t } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, ramp } from "./support.js";

const path = scratch();
const Box = classOf({ x: t.ndarray() });
const gzip = { compression: "gzip" };
const large = () => new Box({ x: new NDArray(ramp(Float32Array, 11 * 2 ** 18), [11, 2 ** 18], "float32") });
const bytesOf = ({ x }) => Buffer.from(x.data.buffer);

/** Saves, and calls `meddle` once the first chunk is back from the thread pool. */
async function saveWhile(value, file, meddle) {
  const streams = new Set();
  const hook = createHook({
    init: (id, type) => type === "ZLIB" && streams.add(id),
    before(id) {
      if (!streams.has(id)) return;
      hook.disable();
      meddle();
    },
  }).enable();
  await save(value, file, gzip).finally(() => hook.disable());
}

test("other code runs during a gzip save, sees the old file, and cannot change what is saved", async () => {
  const value = large();
  await save(new Box({ x: new NDArray(Uint8Array.of(1)) }), path("busy.h5"));
  const old = readFileSync(path("busy.h5"));
  let seen;
  await saveWhile(value, path("busy.h5"), () => {
    seen = readFileSync(path("busy.h5"));
    value.x.append(new Float32Array(2 ** 18));
    value.x.attrs.late = true;
  });
  expect(seen).toEqual(old);
  const loaded = await load(Box, path("busy.h5"));
  expect([loaded.x.shape, loaded.x.attrs]).toEqual([[11, 2 ** 18], {}]);
  expect(bytesOf(loaded).equals(bytesOf(large()))).toBe(true);
});

test("a chunk that cannot be stored fails the save, and leaves the old file alone", async () => {
  const value = new Box({ x: new NDArray(new Float32Array(2 ** 20), undefined, "float16") });
  await save(value, path("half.h5"), gzip);
  const old = readFileSync(path("half.h5"));
  value.x.data[2 ** 20 - 1] = 0.1;
  await expect(save(value, path("half.h5"), gzip)).rejects.toThrow(/float16 cannot store/);
  expect(readFileSync(path("half.h5")).equals(old)).toBe(true);
  expect(readdirSync(dirname(path("half.h5"))).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

const small = () => new Box({ x: new NDArray(ramp(Uint16Array, 9000), [90, 100]).withAttrs({ z: 1, a: 2 }) });

test("encode shuffles too, and a loaded value can be edited", async () => {
  deepStrictEqual(decode(Box, encode(small(), hdf5, gzip), hdf5), small());
  await save(small(), path("edit.h5"), gzip);
  const value = await load(Box, path("edit.h5"));
  value.x.append(new Uint16Array(100).fill(7));
  await save(value, path("edit.h5"));
  deepStrictEqual(await load(Box, path("edit.h5")), value);
});

test("the first file with shuffle and gzip loads whole", async () => {
  const { x } = await load(Box, fileURLToPath(new URL("../../fixtures/shuffled-1/ramp.h5", import.meta.url)));
  deepStrictEqual(x, small().x);
  expect(Object.entries(x.attrs)).toEqual(Object.entries(small().x.attrs));
});
