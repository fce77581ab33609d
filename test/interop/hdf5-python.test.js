import { deepStrictEqual } from "node:assert";
import { load, NDArray, save, t } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { classOf } from "../backends/hdf5/support.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const h5py = (file, mode, source) =>
  python(`import sys, math, h5py, numpy as np\nf = h5py.File(sys.argv[1], "${mode}")\n${source}\nf.close()`, file);

const DTYPES = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float16: Float32Array,
  float32: Float32Array,
  float64: Float64Array,
};
const counting = (dtype) =>
  new NDArray(DTYPES[dtype].from([0, 1, 2, 3, 4, 5], dtype.endsWith("int64") ? BigInt : Number), [2, 3], dtype);
const everyDType = Object.fromEntries(Object.keys(DTYPES).map((dtype) => [dtype, counting(dtype)]));

const Probe = classOf({ id: t.int(), gain: t.float(), label: t.string() }, { name: "Probe" });
const Run = classOf({
  title: t.string(),
  count: t.bigint(),
  whole: t.float(),
  armed: t.boolean(),
  z: t.complex(),
  note: t.nullable(t.string()),
  floats: t.list(t.float()),
  names: t.list(t.string()),
  gaps: t.list(t.nullable(t.int())),
  units: t.record(t.float()),
  probes: t.list(Probe),
  arrays: t.record(t.ndarray()),
});
const run = new Run({
  title: "ünï 😀 ",
  count: 2n ** 62n + 1n,
  whole: 2,
  armed: true,
  z: { re: 1, im: -2 },
  note: null,
  floats: [Number.NaN, Number.NEGATIVE_INFINITY, -0, 1e-7],
  names: ["a ", "", "ü"],
  gaps: [null, 4],
  units: { "m/s": 1.5, ".": 2 },
  probes: [1, 2].map((id) => new Probe({ id, gain: id / 2, label: `p${id}` })),
  arrays: {
    ...everyDType,
    mask: new NDArray(new Uint8Array([1, 0]), [2], "bool"),
    spectrum: new NDArray(new Float64Array([1, 2, 3, 4]), [2], "complex128"),
    noise: new NDArray(new Uint8Array([201, 7, 99])),
    large: new NDArray(
      Float64Array.from({ length: 1e6 }, (_, index) => index),
      [1000, 1000],
    ),
  },
});

const READS_RUN = `
envelope = f["__versionable__"].attrs
assert (envelope["object"], envelope["version"], envelope["hash"]) == ("Subject", 1, "${Run.schema.hash}")
assert f.attrs["note"] == h5py.Empty("f") and "format" not in envelope
assert f.attrs["title"] == "ünï 😀 " and f.attrs["count"] == 2**62 + 1
assert f.attrs["whole"].dtype == "float64" and f.attrs["armed"] is np.True_ and list(f.attrs["z"]) == [1, -2]
assert str(f["floats"][:].tolist()) == "[nan, -inf, -0.0, 1e-07]"
assert list(f["names"].asstr()) == ["a ", "", "ü"]
assert f["gaps"].attrs["0"] == h5py.Empty("f") and f["gaps"].attrs["1"] == 4
assert dict(f["units"].attrs) == {"m%2Fs": 1.5, "%2E": 2}
assert dict(f["probes/1"].attrs) == {"id": 2, "gain": 1, "label": "p2"}
assert f["probes/1/__versionable__"].attrs["object"] == "Probe"
for name in ${JSON.stringify(Object.keys(DTYPES))}:
    array = f["arrays"][name][:]
    assert array.dtype == name and array.tolist() == [[0, 1, 2], [3, 4, 5]], name
assert str(f["arrays/mask"][:].tolist()) == "[True, False]" and f["arrays/noise"][:].tolist() == [201, 7, 99]
assert f["arrays/spectrum"][:].tolist() == [1 + 2j, 3 + 4j]
assert (f["arrays/large"][:] == np.arange(1e6).reshape(1000, 1000)).all()
print(f["arrays/large"].compression)`;

test.each(["none", "gzip", "lzf"])(
  "h5py reads a saved file value by value, with compression %s",
  async (compression) => {
    await save(run, path("ours.h5"), { compression });
    expect(h5py(path("ours.h5"), "r", READS_RUN).trim().toLowerCase()).toBe(compression);
  },
);

test("h5py reads a recording, and a recording goes on after h5py has edited it", async () => {
  const file = path("recorded.h5");
  const recording = await createRecording(
    new Run({ ...run, title: "", note: "soon null", names: [], probes: [] }),
    file,
  );
  Object.assign(recording.value, { title: run.title, note: null });
  recording.value.names.push(...run.names);
  recording.value.probes.push(...run.probes);
  await recording.close();
  expect(h5py(file, "r+", `${READS_RUN}\nf.attrs["armed"] = False\nf["units"].attrs["kg"] = 3.0`).trim()).toBe("None");
  const resumed = await resumeRecording(Run, file);
  resumed.value.names.push("more");
  await resumed.close();
  expect(await load(Run, file)).toMatchObject({ armed: false, units: { kg: 3 }, names: [...run.names, "more"] });
});

test("h5py reads a table by column", async () => {
  await save(run, path("table.h5"), { tables: true });
  const source =
    'table = f["probes"]\nprint(table["id"][:].tolist(), table["gain"][:].tolist(), list(table["label"].asstr()))';
  expect(h5py(path("table.h5"), "r", source).trim()).toBe("[1, 2] [0.5, 1.0] ['p1', 'p2']");
});

test.each(["earliest", "latest"])("we read h5py's arrays in the %s format", async (libver) => {
  python(
    `import sys, h5py, numpy as np
with h5py.File(sys.argv[1], "w", libver="${libver}", userblock_size=512) as f:
    for name in ${JSON.stringify(Object.keys(DTYPES))}:
        array = np.arange(6, dtype=name).reshape(2, 3)
        f["plain/" + name] = array
        f["big/" + name] = array.astype(array.dtype.newbyteorder(">"))
        f.create_dataset("gzip/" + name, data=array, compression="gzip", shuffle=True, fletcher32=True)
        f.create_dataset("lzf/" + name, data=np.tile(array, (500, 1)), compression="lzf")`,
    path("arrays.h5"),
  );
  const arrays = t.record(t.ndarray());
  const value = await load(classOf({ plain: arrays, big: arrays, gzip: arrays, lzf: arrays }), path("arrays.h5"));
  for (const dtype of Object.keys(DTYPES)) value.lzf[dtype] = value.lzf[dtype].slice([998, 1000]);
  for (const group of Object.values(value)) deepStrictEqual(group, everyDType);
});

test("we read what else h5py writes", async () => {
  h5py(
    path("plain.h5"),
    "w",
    `f.attrs["fixed"] = np.bytes_("abc")
f.attrs["flag"] = True
f.attrs["nothing"] = h5py.Empty("f")
f.attrs["z"] = np.array(1 + 2j, ">c16")
f.attrs["half"] = np.float16(0.5)
f.attrs["matrix"] = np.array([[1, 2], [3, 4]], ">i4")
f.attrs.create("mode", 2, dtype=h5py.enum_dtype({"slow": 1, "fast": 2}, basetype="i2"))
f["scalar"] = np.array(2.5, ">f8")
f["text"] = "ü"
f["codes"] = np.array([b"a", b"bcd"], "S5")
f["mask"] = np.array([True, False])
f["rows"] = np.array([(1, 0.5, b"x", [1, 2]), (-2, 1.5, b"yz", [3, 4])], [("id", "i1"), ("v", ">f4"), ("s", "S2"), ("p", ">u2", 2)])
f["swapped"] = np.array([(258, 0.5)], [("id", ">i4"), ("v", ">f8")])
f.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))[:] = [np.array([1]), np.array([2, 3])]
f["alias"] = h5py.SoftLink("/codes")
f["type"] = np.dtype("f4")`,
  );
  const Plain = classOf({
    fixed: t.string(),
    flag: t.boolean(),
    nothing: t.null(),
    z: t.complex(),
    half: t.float(),
    matrix: t.ndarray("int32"),
    mode: t.literal("slow", "fast"),
    scalar: t.float(),
    text: t.string(),
    codes: t.list(t.string()),
    mask: t.list(t.boolean()),
    rows: t.json(),
    swapped: t.list(t.object({ id: t.int(), v: t.float() })),
    ragged: t.list(t.list(t.int())),
    alias: t.set(t.string()),
  });
  deepStrictEqual(
    { ...(await load(Plain, path("plain.h5"))) },
    {
      fixed: "abc",
      flag: true,
      nothing: null,
      z: { re: 1, im: 2 },
      half: 0.5,
      matrix: new NDArray(new Int32Array([1, 2, 3, 4]), [2, 2]),
      mode: "fast",
      scalar: 2.5,
      text: "ü",
      codes: ["a", "bcd"],
      mask: [true, false],
      rows: [
        { id: 1, v: 0.5, s: "x", p: [1, 2] },
        { id: -2, v: 1.5, s: "yz", p: [3, 4] },
      ],
      swapped: [{ id: 258, v: 0.5 }],
      ragged: [[1], [2, 3]],
      alias: new Set(["a", "bcd"]),
    },
  );
});

test("a text in a legacy code page needs the option encoding", async () => {
  h5py(path("legacy.h5"), "w", 'f.attrs["unit"] = np.bytes_("µs €".encode("cp1252"))');
  const Legacy = classOf({ unit: t.string() });
  await expect(load(Legacy, path("legacy.h5"))).rejects.toThrow(/not valid UTF-8.*option encoding/);
  expect((await load(Legacy, path("legacy.h5"), { encoding: "windows-1252" })).unit).toBe("µs €");
});

test("data that is kept in other files is never read from them, nor taken for zeros", async () => {
  h5py(path("part.h5"), "w", 'f["data"] = [1, 2]');
  h5py(
    path("outer.h5"),
    "w",
    `layout = h5py.VirtualLayout((2,), "i8")
layout[:] = h5py.VirtualSource("${path("part.h5")}", "data", (2,))
f.create_virtual_dataset("virtual", layout)
f.create_dataset("raw", (2,), "u1", external=[("${path("part.h5")}", 0, 2)])`,
  );
  const read = (name) =>
    load(classOf({ [name]: t.ndarray() }, { unknown: "ignore" }), path("outer.h5"), { preload: "*" });
  await expect(read("virtual")).rejects.toThrow(/virtual dataset/);
  await expect(read("raw")).rejects.toThrow(/external raw data file/);
});
