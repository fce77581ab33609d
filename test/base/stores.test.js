import {
  decode,
  encode,
  entries,
  fromPlain,
  getPath,
  load,
  NDArray,
  save,
  setPath,
  t,
  toPlain,
  Versioned,
} from "hashpin";
import { configFile } from "hashpin/config";
import { createRecording } from "hashpin/hdf5";
import { LiveDocument } from "hashpin/yjs";
import { autorun, makeObservable, observable, runInAction } from "mobx";
import { describe, expect, test, vi } from "vitest";
import { reactive, readonly, ref, shallowRef, watchSyncEffect } from "vue";
import * as Y from "yjs";
import { BACKENDS } from "../support/backends.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
// HDF5 stamps its objects with the time.
vi.spyOn(Date, "now").mockReturnValue(1e12);

class Probe extends Versioned({ name: "Probe", version: 1, fields: { label: t.string(), at: t.datetime() } }) {}
class Thermo extends Probe.extend({ name: "Thermo", version: 1, fields: { offset: t.float() } }) {}
Probe.register(Thermo);

class Rig extends Versioned({
  name: "Rig",
  version: 1,
  fields: {
    probes: t.list(Probe),
    main: t.union(Probe, t.string()),
    gains: t.map(t.string(), t.float()).max(3),
    tags: t.set(t.string()),
    size: t.object({ width: t.int() }),
    extra: t.json(),
    image: t.ndarray("uint16"),
  },
}) {}

/** Enough probes, by default, for generated writers and for tables. */
function fields(count = 40) {
  const at = new Date(1e12);
  const probes = Array.from({ length: count }, (_, index) =>
    index % 2 ? new Thermo({ label: `t${index}`, at, offset: 0.5 }) : new Probe({ label: `p${index}`, at }),
  );
  return {
    probes,
    main: probes[1],
    gains: new Map([["a", 1.5]]),
    tags: new Set(["b", "a"]),
    size: { width: 2 },
    extra: { list: [1, { deep: true }] },
    image: new NDArray(Uint16Array.of(1, 2, 3, 4), [2, 2]),
  };
}

const observed = (rig) =>
  makeObservable(rig, Object.fromEntries(Object.keys(Rig.schema.fields).map((name) => [name, observable])));

const STORES = {
  reactive,
  readonly,
  "readonly of reactive": (rig) => readonly(reactive(rig)),
  ref: (rig) => ref(rig).value,
  shallowRef: (rig) => shallowRef(rig).value,
  MobX: observed,
};

describe.each(Object.entries(STORES))("an instance in %s", (_, store) => {
  test.each(BACKENDS)("has the bytes of the bare one in $name", (backend) => {
    for (const options of [{}, { tables: true }, { tables: true, sharedRefs: true }])
      expect(encode(store(new Rig(fields())), backend, options)).toEqual(encode(new Rig(fields()), backend, options));
  });

  test("is read by path", () => {
    const rig = store(new Rig(fields(2)));
    expect([getPath(rig, "gains.a"), getPath(rig, "probes.1.offset"), rig.image.shape]).toEqual([1.5, 0.5, [2, 2]]);
    const paths = (value) => entries(value, { deep: true }).map(([name]) => name);
    expect(paths(rig)).toEqual(paths(new Rig(fields(2))));
  });

  test("keeps the unknown fields that it was loaded with", () => {
    const plain = toPlain(new Rig(fields()));
    plain.newer = 1;
    plain.probes[30].newer = 2;
    const rig = store(fromPlain(Rig, plain, { onWarning() {} }));
    expect(toPlain(rig)).toEqual(plain);
    const again = decode(Rig, encode(rig, "msgpack", { tables: true }), "msgpack", { onWarning() {} });
    expect(toPlain(again)).toEqual(plain);
  });

  test("saves its lazy arrays", async () => {
    await save(new Rig(fields(2)), path("lazy.h5"));
    const rig = store(await load(Rig, path("lazy.h5")));
    expect(rig.image.get(1, 0)).toBe(3);
    await save(rig, path("lazy.h5"));
    expect(rig.image.data).toEqual(Uint16Array.of(1, 2, 3, 4));
  });

  test("starts a LiveDocument", () => {
    const { snapshot } = LiveDocument.create(store(new Rig(fields(2))));
    expect(toPlain(snapshot)).toEqual(toPlain(new Rig(fields(2))));
  });
});

test.each([
  ["Vue", reactive, watchSyncEffect, (edit) => edit()],
  ["MobX", observed, autorun, runInAction],
])("%s sees what setPath changes and what a save reads", (_, store, watch, act) => {
  const rig = store(new Rig(fields(2)));
  let saved;
  const stop = watch(() => {
    saved = toPlain(rig);
  });
  act(() => setPath(rig, "gains.b", 2.5));
  expect(saved.gains).toEqual({ a: 1.5, b: 2.5 });
  expect(() => act(() => setPath(rig, "size.width", "wide"))).toThrow("size.width: expected an int");
  stop();
});

test("an instance is one and the same, bare or behind a proxy", () => {
  const rig = new Rig(fields());
  rig.main = readonly(reactive(rig.main));
  for (const options of [{ sharedRefs: true }, { sharedRefs: true, tables: true }])
    expect(encode(rig, "msgpack", options)).toEqual(encode(new Rig(fields()), "msgpack", options));
});

test("a config file works from a store", async () => {
  const { file } = reactive({ file: configFile(Rig, path("rig.json")) });
  await file.write(reactive(new Rig(fields(2))));
  await file.update((rig) => void reactive(rig).tags.add("c"));
  expect((await file.read()).tags).toEqual(new Set(["a", "b", "c"]));
});

test("a recording works from a store", async () => {
  const recording = reactive(await createRecording(reactive(new Rig(fields(2))), path("live.h5")));
  const { value } = recording;
  value.image.append(Uint16Array.of(5, 6));
  value.gains.set("b", 2);
  value.tags.add("c");
  value.probes.push(new Probe({ label: "new", at: new Date(0) }));
  value.size.width = 7;
  await recording.close();
  const { image, gains, tags, probes, size } = await load(Rig, path("live.h5"));
  expect([image.shape, gains.get("b"), tags.size, probes[2].label, size.width]).toEqual([[3, 2], 2, 3, "new", 7]);
});

test("a LiveDocument and its Y.Doc work from a store", () => {
  const doc = new Y.Doc();
  const live = ref(LiveDocument.create(new Rig(fields(2)), { doc: reactive(doc) })).value;
  live.mutate((rig) => rig.tags.add("c"));
  expect(live.doc).toBe(doc);
  expect(LiveDocument.open(Rig, reactive(doc)).snapshot.tags.has("c")).toBe(true);
});
