import assert from "node:assert/strict";
import { extendObservable, isObservableMap, isObservableSet, observable } from "mobx";
import { inMemory } from "./job/in-memory.js";
import { onDisk } from "./job/on-disk.js";
import { OldScan, oldScan } from "./job/scan.js";

const plain = oldScan();
const store = extendObservable(oldScan(), { offsets: plain.offsets, tags: plain.tags });
assert.ok(isObservableMap(store.offsets) && isObservableSet(store.tags));
const constructed = new OldScan({ ...plain, offsets: observable.map(plain.offsets), tags: observable.set(plain.tags) });

for (const [name, state] of Object.entries({ store, constructed })) {
  console.log(name, await onDisk(state), inMemory(state));
}
