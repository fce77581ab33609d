// The valid inputs that the fuzzer mutates, and how each is read.
import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { decode, encode, fromPlain, migration, NDArray, t, toPlain, Versioned } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { BACKENDS } from "../support/backends.js";

const Shape = Versioned({
  name: "Shape",
  version: 1,
  fields: { label: t.string(), next: t.nullable(t.lazy("Shape", () => Shape)).default(null) },
});
const Disc = Shape.extend({
  name: "Disc",
  version: 1,
  fields: { radius: t.float().min(0), tags: t.list(t.int()), seen: t.optional(t.datetime()) },
});
Shape.register(Disc);

const fields = {
  big: t.bigint(),
  floats: t.list(t.float()),
  token: t.bytes(),
  when: t.datetime(),
  match: t.regexp(),
  phase: t.complex(),
  slots: t.map(t.int(), t.union(t.string(), t.boolean())),
  extra: t.json(),
  inner: t.object({ day: t.date(), set: t.set(t.decimal()) }),
  grid: t.ndarray(),
  shapes: t.list(Shape),
  named: t.record(Shape),
};
const Old = Versioned({ name: "Doc", version: 1, fields: { ...fields, title: t.string() } });
const Doc = Versioned({
  name: "Doc",
  version: 3,
  fields: { ...fields, label: t.string() },
  migrations: { 1: migration().rename("title", "label"), 2: (data) => data },
});

function values(shapes) {
  return {
    big: 2n ** 70n,
    floats: [1.5, Number.NaN, -0],
    token: Uint8Array.of(1, 2, 3),
    when: new Date(1e12),
    match: /a+/i,
    phase: { re: 1, im: 2 },
    slots: new Map([
      [1, "ü"],
      [2, true],
    ]),
    extra: { a: [1, { b: null }] },
    inner: { day: "2024-02-29", set: new Set(["1.10"]) },
    grid: new NDArray(Int16Array.of(1, 2, 3, 4, 5, 6), [2, 3]),
    shapes,
    named: Object.fromEntries(shapes.map((shape, index) => [`n${index}`, shape])),
  };
}

const loop = new Shape({ label: "loop" });
loop.next = loop;
const shapes = (length) =>
  Array.from({ length }, (_, index) =>
    index % 3
      ? new Disc({ label: "d", radius: index, tags: [index], seen: index % 2 ? new Date(0) : undefined })
      : new Shape({ label: "s" }),
  );
const quiet = { onWarning() {} };

function backendTarget(backend) {
  const columns = backend.tables ? 33 : 2;
  return {
    samples: [
      encode(new Doc({ ...values(shapes(columns)), label: "new" }), backend, { tables: true }),
      encode(new Old({ ...values(shapes(2)), title: "old" }), backend),
      encode(new Doc({ ...values([loop, loop]), label: "shared" }), backend, {
        sharedRefs: true,
        commentDefaults: true,
      }),
      encode(new Doc({ ...values(shapes(columns).fill(shapes(2)[1], 1)), label: "ids" }), backend, {
        sharedRefs: true,
        tables: true,
      }),
    ],
    // What loads must also be valid, and its arrays readable.
    read: (bytes) => toPlain(decode(Doc, bytes, backend, quiet), { sharedRefs: true }),
  };
}

const Holder = Versioned({ name: "Holder", version: 1, fields: { grid: t.ndarray() } });
const npz = (grid) => Buffer.from(toPlain(new Holder({ grid })).grid.data, "base64");
const readNpz = (zip) =>
  fromPlain(Holder, { grid: { __ver_ndarray__: true, data: Buffer.from(zip).toString("base64") } });
const zips = [
  values([]).grid,
  new NDArray(Float32Array.of(1, 2), [2], "float16"),
  new NDArray(new Float64Array(8), [2, 2], "complex128"),
].map(npz);
const npys = zips.map((zip) => unzipSync(zip)["data.npy"]);
const fortran = (npy) =>
  Buffer.from(Buffer.from(npy).toString("latin1").replace("False", "True ").replace("<", ">"), "latin1");

const Scan = Versioned({
  name: "Scan",
  version: 2,
  unversioned: 1,
  fields: { title: t.string(), counts: t.ndarray(), names: t.list(t.string()) },
  migrations: { 1: migration().rename("x", "counts").drop("junk") },
});

/** Another program's file, which a save edits in a copy. What that gives must load again. */
function saveOverForeign(bytes) {
  const scan = decode(Scan, bytes, hdf5, quiet);
  scan.title = "edited";
  scan.names.push("more");
  decode(Scan, encode(scan, hdf5), hdf5, quiet);
}

export const TARGETS = {
  "hdf5-foreign": {
    samples: ["earliest", "latest"].map((name) =>
      readFileSync(new URL(`../fixtures/hdf5-2/h5py-${name}.h5`, import.meta.url)),
    ),
    read: saveOverForeign,
  },
  ...Object.fromEntries(BACKENDS.map((backend) => [backend.name, backendTarget(backend)])),
  // Zipped after the mutation, or the checksum would keep it from the parser.
  npy: { samples: [...npys, ...npys.map(fortran)], read: (npy) => readNpz(zipSync({ "data.npy": npy }, { level: 0 })) },
  npz: { samples: zips, read: readNpz },
};
