import assert from "node:assert/strict";
import { isReactive, reactive, ref } from "vue";
import { inMemory } from "./job/in-memory.js";
import { onDisk } from "./job/on-disk.js";
import { OldScan, oldScan } from "./job/scan.js";

const states = {
  ref: ref(oldScan()).value,
  reactive: reactive(oldScan()),
  "reactive fields": new OldScan({ ...reactive(oldScan()) }),
};
for (const [name, state] of Object.entries(states)) {
  console.log(name, await onDisk(state), inMemory(state));
}

const { frames } = states.reactive;
assert.ok(isReactive(states.reactive.probe));
assert.deepEqual([...frames.shape], [2, 1024]);
assert.equal(frames.get(1, 3), 0.75);
