// Each compression on a 128 MiB array, and a list of instances as a table and as groups.
// Usage: node bench/hdf5-speed.js [compression | table]
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

async function compression() {
  const value = signal();
  for (const name of ["none", "gzip", "zstd", "lzf", "blosc"]) {
    const [saved, loaded] = await medians(3, [() => save(value, file, { compression: name }), loadSignal]);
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

try {
  for (const part of [compression, table]) if ((process.argv[2] ?? part.name) === part.name) await part();
} finally {
  rmSync(folder, { recursive: true });
}
