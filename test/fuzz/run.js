// `npm run fuzz -- [--runs 100000] [--seed 1] [target…]`: mutated files must give a value or a HashpinError.
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { TARGETS } from "./samples.js";

const { values, positionals } = parseArgs({
  options: { runs: { type: "string", default: "100000" }, seed: { type: "string", default: "1" } },
  allowPositionals: true,
});
const HANG_MILLISECONDS = 30_000;

function fuzz(name, seed, runs) {
  const progress = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL("worker.js", import.meta.url), {
    workerData: { name, seed, runs, progress },
    resourceLimits: { maxOldGenerationSizeMb: 512 },
  });
  return new Promise((resolve, reject) => {
    const fail = (cause) => reject(new Error(`${name} failed on run ${progress[0]} of seed ${seed}`, { cause }));
    let last = -1;
    const watchdog = setInterval(() => {
      if (progress[0] === last) worker.terminate();
      last = progress[0];
    }, HANG_MILLISECONDS);
    worker.on("message", resolve).on("error", fail);
    worker.on("exit", () => {
      clearInterval(watchdog);
      fail("it hung or ended early");
    });
  });
}

for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  // An HDF5 file takes far longer to open.
  const runs = Math.ceil(Number(values.runs) / (name.startsWith("hdf5") ? 10 : 1));
  console.log(`${name}: ${runs} runs`, JSON.stringify(await fuzz(name, Number(values.seed), runs)));
}
