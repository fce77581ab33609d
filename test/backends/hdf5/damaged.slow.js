import { readFileSync, writeFileSync } from "node:fs";
import { decode, encode, HashpinError, load, NDArray, save, t } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { unlessStarved, watch } from "../../../backends/hdf5/node/watchdog.ts";
import { node } from "../../support/installed.js";
import { scratch } from "../../support/scratch.js";
import { classOf, ramp, withH5 } from "./support.js";

const path = scratch();
const Sample = classOf({ label: t.string(), names: t.list(t.string()), trace: t.ndarray() });
const sample = new Sample({ label: "run", names: ["a", "b"], trace: new NDArray(ramp(Float32Array, 500)) });
const bytes = encode(sample, hdf5, { compression: "gzip" });
const Anything = classOf({}, { unknown: "ignore" });

/** The global heap, which holds texts, has no checksum. An object in it of no length makes the library loop. */
function withEndlessHeap() {
  const copy = Buffer.from(bytes);
  const first = copy.indexOf("GCOL") + 16;
  return copy.fill(0, first, first + 16);
}

test("damaged files give one sentence and no output, and the next load works", () => {
  const files = {
    "cut.h5": bytes.subarray(0, bytes.length - 100),
    "flipped.h5": bytes.map((byte, index) => (index === 70 ? ~byte : byte)),
    "noise.h5": ramp(Uint8Array, 3000),
    "endless.h5": withEndlessHeap(),
    "sound.h5": bytes,
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(path(name), content);
  const program = `
    import { load, t, Versioned } from "hashpin";
    const Sample = Versioned({ name: "Subject", version: 1, unknown: "ignore", fields: { label: t.string() } });
    for (const file of process.argv.slice(1))
      console.log(await load(Sample, file).then(({ label }) => label, (error) => error.name + " " + error.message));`;
  const { stdout, stderr } = node([
    "--input-type=module",
    "-e",
    program,
    ...Object.keys(files).map((name) => path(name)),
  ]);
  const lines = stdout.trimEnd().split("\n");
  expect(stderr).toBe("");
  expect(lines.pop()).toBe("run");
  expect(lines).toHaveLength(4);
  for (const line of lines)
    expect(line).toMatch(/^BackendError \S+\.h5: the file is damaged or is not HDF5 \([^.]+\), [^.]+\.$/);
  expect(lines[0]).toContain("truncated");
  expect(lines[3]).toContain("impossible length");
});

test("a loop that nothing foresaw is interrupted", () => {
  const endless = () => {
    for (;;);
  };
  expect(() => watch(0, endless)).toThrow(/no progress for 3 s/);
  expect(watch(0, () => 1)).toBe(1);
});

test("a read that only waited is tried again", () => {
  let attempts = 0;
  const waiting = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ++attempts === 1 ? 1e5 : 0);
  const read = () => {
    try {
      return watch(0, waiting);
    } catch (cause) {
      throw new Error("stalled", { cause });
    }
  };
  expect(unlessStarved(read)).toBe("timed-out");
  expect(attempts).toBe(2);
});

test("a changed byte gives a value or a HashpinError", () => {
  let refused = 0;
  for (let at = 3; at < bytes.length; at += 61) {
    try {
      decode(Sample, bytes.with(at, bytes[at] ^ 0x41), hdf5, { preload: "*", onWarning() {} });
    } catch (error) {
      expect(error).toBeInstanceOf(HashpinError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(10);
  expect(decode(Sample, bytes, hdf5)).toEqual(sample);
});

test("another format under this extension is named", async () => {
  await save(sample, path("json.h5"), { backend: "json" });
  await expect(load(Sample, path("json.h5"))).rejects.toThrow(/looks like JSON/);
});

test("a layout of a later release is refused", async () => {
  writeFileSync(path("later.h5"), bytes);
  await withH5(path("later.h5"), "a", (file) => {
    file.get("__versionable__").delete_attribute("layout");
    file.get("__versionable__").create_attribute("layout", 3);
  });
  await expect(load(Sample, path("later.h5"))).rejects.toThrow(/upgrade hashpin/);
});

test.each(["create_hard_link", "create_soft_link"])(
  "a cycle made with %s is a CycleError where a field needs it",
  async (link) => {
    await withH5(path("cycle.h5"), "w", (file) => file.create_group("a").create_group("b")[link]("/a", "up"));
    await load(Anything, path("cycle.h5"));
    await expect(load(classOf({ a: t.json() }), path("cycle.h5"))).rejects.toMatchObject({
      code: "CYCLE",
      path: "a.b.up",
    });
  },
);

test("links that double at each level are past a limit", async () => {
  await withH5(path("doubling.h5"), "w", (file) => {
    for (let level = 0; level <= 40; level++) {
      const group = file.create_group(`g${level}`);
      if (level > 0) for (const name of ["left", "right"]) group.create_hard_link(`/g${level - 1}`, name);
    }
  });
  await load(Anything, path("doubling.h5"));
  await expect(load(classOf({ g40: t.json() }, { unknown: "ignore" }), path("doubling.h5"))).rejects.toThrow(
    /raise limits.aliasValues/,
  );
});

test("nesting past the limit", async () => {
  await withH5(path("deep.h5"), "w", (file) =>
    Array.from({ length: 120 }).reduce((group) => group.create_group("g"), file),
  );
  await expect(load(Anything, path("deep.h5"), { limits: { depth: 10 } })).rejects.toThrow(/raise limits.depth/);
});

test("a declared length sizes no allocation", async () => {
  const declare = (data, marker) =>
    withH5(path("huge.h5"), "w", (file) => {
      const dataset = file.create_dataset({ name: "value", data, maxshape: [null], chunks: [2] });
      dataset.resize([2 ** 40]);
      if (marker) dataset.create_attribute("__ver_as__", marker);
    });
  await declare(new Float64Array([1, 2]));
  const { value } = await load(classOf({ value: t.ndarray() }), path("huge.h5"));
  expect([...value.slice([0, 3]).data]).toEqual([1, 2, 0]);
  expect(() => value.data).toThrow(/raise limits.arrayBytes/);
  await expect(load(classOf({ value: t.list(t.float()) }), path("huge.h5"))).rejects.toThrow(/limits.arrayBytes/);
  for (const [data, marker] of [[["a", "b"]], [new Float64Array(2), "list"]]) {
    await declare(data, marker);
    await load(Anything, path("huge.h5"));
    await expect(load(classOf({ value: t.json() }), path("huge.h5"))).rejects.toThrow(/raise limits.arrayBytes/);
  }
});

test("the limit on arrays counts what compression expands to, and adds up in a preload", async () => {
  const Pair = classOf({ arrays: t.list(t.ndarray()) });
  const pair = new Pair({ arrays: [0, 1].map(() => new NDArray(new Uint8Array(1e6))) });
  const options = { preload: "*", limits: { arrayBytes: 1.5e6 } };
  await save(pair, path("pair.h5"), { compression: "gzip" });
  await expect(load(Pair, path("pair.h5"), options)).rejects.toThrow(/arrays expand to 2000\d{3} bytes/);
  await save(pair, path("pair.h5"));
  expect((await load(Pair, path("pair.h5"), options)).arrays[1].data).toHaveLength(1e6);
  expect(readFileSync(path("pair.h5")).length).toBeGreaterThan(2e6);
});
