// Runs one target, and tells its parent which input it is on, so that a hang or a crash can be repeated.
import { parentPort, workerData } from "node:worker_threads";
import { HashpinError } from "hashpin";
import { seededRandom } from "../support/random.js";
import { mutate } from "./mutate.js";
import { TARGETS } from "./samples.js";

const { name, seed, runs, progress } = workerData;
const { samples, read } = TARGETS[name];
const prototypes = () => [Object, Array, Function].map(({ prototype }) => Reflect.ownKeys(prototype).length).join();
const untouched = prototypes();
const outcomes = {};

for (const sample of samples) read(sample);
for (let run = 0; run < runs; run++) {
  Atomics.store(progress, 0, run);
  let outcome = "value";
  try {
    read(mutate(samples[run % samples.length], seededRandom(seed + run)));
  } catch (error) {
    if (!(error instanceof HashpinError)) throw error;
    outcome = error.code;
  }
  if (prototypes() !== untouched) throw new Error("a prototype changed");
  outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
}
parentPort.postMessage(outcomes);
