// A 128 MiB array against the bare file system, compression, and a list of instances as a table and as groups.
// Usage: node bench/hdf5-speed.js [array | compression | table | h5py]
// `h5py` runs only when named, and compares five tasks with h5py. PYTHON names an interpreter that has it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { load, NDArray, save, t, Versioned } from "hashpin";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
const folder = mkdtempSync(join(tmpdir(), "hashpin-bench-"));
const file = join(folder, "data.h5");

/** The median milliseconds of each task. They take turns, after one round to warm up. */
async function medians(rounds, tasks) {
  const times = tasks.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, task] of tasks.entries()) {
      collect();
      const start = performance.now();
      await task();
      if (round > 0) times[index].push(performance.now() - start);
    }
  }
  return times.map((each) => each.sort((left, right) => left - right)[rounds >> 1]);
}

class Signal extends Versioned({ name: "Signal", version: 1, fields: { samples: t.ndarray("float64") } }) {}

/** A 12-bit converter's readings of a noisy sine. */
function signal() {
  let seed = 1;
  const samples = new Float64Array(2 ** 24).map((_, index) => {
    seed = (seed * 48271) % 2147483647;
    return Math.round(2000 * Math.sin(index / 500)) + (seed % 8);
  });
  return new Signal({ samples: new NDArray(samples) });
}

const loadSignal = async () => assert.equal((await load(Signal, file)).samples.data.length, 2 ** 24);

async function array() {
  const value = signal();
  const raw = join(folder, "data.bin");
  const write = async () => {
    const handle = await open(raw, "w");
    await handle.write(new Uint8Array(value.samples.data.buffer));
    await handle.sync();
    await handle.close();
  };
  const [written, saved, read, loaded] = await medians(9, [
    write,
    () => save(value, file),
    () => readFileSync(raw),
    loadSignal,
  ]);
  console.log(
    `save ${saved.toFixed(0)} ms, write and fsync ${written.toFixed(0)} ms: ${(saved / written).toFixed(2)} times`,
  );
  console.log(`load ${loaded.toFixed(0)} ms, readFileSync ${read.toFixed(0)} ms: ${(loaded / read).toFixed(2)} times`);
}

async function compression() {
  const value = signal();
  for (const name of ["gzip", "zstd", "lzf", "blosc"]) {
    const [saved, loaded] = await medians(1, [() => save(value, file, { compression: name }), loadSignal]);
    const megabytes = statSync(file).size / 1e6;
    console.log(`${name}: save ${saved.toFixed(0)} ms, load ${loaded.toFixed(0)} ms, ${megabytes.toFixed(0)} MB`);
  }
}

class Particle extends Versioned({
  name: "Particle",
  version: 1,
  fields: { id: t.int(), x: t.float(), y: t.float(), charged: t.boolean(), label: t.string() },
}) {}
class Cloud extends Versioned({ name: "Cloud", version: 1, fields: { particles: t.list(Particle) } }) {}

async function microsecondsARow(length, tables) {
  const particle = (_, id) => new Particle({ id, x: id / 3, y: id / 7, charged: id % 2 === 0, label: `p${id}` });
  const cloud = new Cloud({ particles: Array.from({ length }, particle) });
  const loadCloud = async () => assert.deepEqual((await load(Cloud, file)).particles.at(-1), cloud.particles.at(-1));
  return (await medians(3, [() => save(cloud, file, { tables }), loadCloud])).map((time) => (1000 * time) / length);
}

async function table() {
  const groups = await microsecondsARow(5000, false);
  const columns = await microsecondsARow(1e6, true);
  for (const [index, doing] of ["save", "load"].entries()) {
    const [slow, quick] = [groups[index], columns[index]];
    console.log(
      `${doing}: ${slow.toFixed(0)} µs a group, ${quick.toFixed(2)} µs a row of a table: ${(slow / quick).toFixed(0)} times faster`,
    );
  }
}

class Frames extends Versioned({ name: "Frames", version: 1, fields: { frames: t.ndarray("uint16") } }) {}
class Item extends Versioned({
  name: "Item",
  version: 1,
  fields: { id: t.int(), label: t.string(), trace: t.ndarray("float64") },
}) {}
class Items extends Versioned({ name: "Items", version: 1, fields: { items: t.list(Item) } }) {}

/** A camera's frames: a slow wave under six bits of noise. */
function noisyFrames(...shape) {
  let seed = 1;
  const data = new Uint16Array(shape.reduce((total, length) => total * length)).map((_, index) => {
    seed = (seed * 48271) % 2147483647;
    return 1000 + Math.round(200 * Math.sin(index / 5000)) + (seed % 64);
  });
  return new Frames({ frames: new NDArray(data, shape) });
}

/** Each side opens its file anew in every round, and the best round counts. */
async function h5py() {
  const at = (name) => join(folder, name);
  const item = (_, id) => new Item({ id, label: `item ${id}`, trace: new NDArray(new Float64Array(16).fill(id)) });
  const items = new Items({ items: Array.from({ length: 2000 }, item) });
  const large = noisyFrames(128, 512, 512);
  await save(noisyFrames(2000, 1024), at("rows.h5"));
  await save(noisyFrames(500, 1024), at("chunk.h5"), { compression: "gzip" });
  const slices = async (name, count) => {
    const { frames } = await load(Frames, at(name));
    for (let row = 0; row < count; row++) assert.equal(frames.slice([row, row + 1]).data.length, 1024);
  };
  const loadItems = async () => {
    for (const { id, trace } of (await load(Items, at("items.h5"))).items) assert.equal(trace.data[15], id);
  };
  const rows = [
    ["rows", "2,000 single rows", 15, () => slices("rows.h5", 2000)],
    ["chunk", "500 rows from one gzip chunk", 15, () => slices("chunk.h5", 500)],
    ["saveItems", "Save 2,000 instances", 3, () => save(items, at("items.h5"))],
    ["loadItems", "Load them and touch their arrays", 3, loadItems],
    ["saveFrames", "Save 64 MiB with gzip", 3, () => save(large, at("frames.h5"), { compression: "gzip" })],
  ];
  // Debian's h5py belongs to its own Python, which need not be the first on PATH.
  const python = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");
  const script = fileURLToPath(new URL("speed/h5py-side.py", import.meta.url));
  for (const [task, title, rounds, run] of rows) {
    let ours = Infinity;
    for (let round = 0; round < rounds; round++) {
      const start = performance.now();
      await run();
      ours = Math.min(ours, performance.now() - start);
    }
    const theirs = Number(execFileSync(python, [script, task, folder, String(rounds)]));
    console.log(`${title}: ${ours.toFixed(1)} ms, h5py ${theirs.toFixed(1)} ms: ${(ours / theirs).toFixed(2)} times`);
  }
  const [ours, theirs] = ["frames.h5", "h5py.h5"].map((name) => statSync(at(name)).size);
  console.log(`That file: ${ours} bytes, h5py ${theirs} bytes: ${(ours / theirs).toFixed(3)} times`);
}

try {
  if (process.argv[2] === "h5py") await h5py();
  for (const part of [array, compression, table]) if ((process.argv[2] ?? part.name) === part.name) await part();
} finally {
  rmSync(folder, { recursive: true });
}
