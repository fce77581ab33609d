import { readFileSync, writeFileSync } from "node:fs";
import { load, NDArray, save, t } from "hashpin";
import { pythonJson } from "hashpin/json";
import { expect, test } from "vitest";
import { log } from "../fixtures/data-1/values.js";
import { store } from "../fixtures/keyed-1/values.js";
import { classOf } from "../support/classes.js";
import { ROOT } from "../support/installed.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const LOOKALIKES = [
  "no",
  "on",
  "y",
  "12:30",
  "2024-01-01",
  "12e456",
  "1_000",
  "0o7",
  "~",
  "=",
  "<<",
  ".5",
  "",
  " a",
  "a\u0085b\u2028",
  "\t",
  "a\n",
  "\x7f",
  "測定 🔬",
  "- a",
  "a: b",
  "#",
];
const Doc = classOf({
  floats: t.list(t.float()),
  odd: t.list(t.float()),
  ints: t.tuple(t.int(), t.int(), t.bigint()),
  texts: t.list(t.string()),
  keys: t.record(t.boolean()),
  when: t.datetime(),
  token: t.bytes(),
  match: t.regexp(),
  arrays: t.list(t.ndarray()),
});
const value = new Doc({
  floats: [-0, 1e16, 1e-7, 1.2345678901234567e19, 5e-324, 2],
  odd: [Number.NaN, Infinity, -Infinity],
  ints: [2 ** 40, -(2 ** 53) + 1, 2n ** 53n + 1n],
  texts: LOOKALIKES,
  keys: Object.fromEntries(LOOKALIKES.map((key) => [key, true])),
  when: new Date("2025-03-09T08:05:01.250Z"),
  token: Uint8Array.of(0, 255, 16),
  match: /^a\d$/gi,
  arrays: [
    new NDArray(Uint16Array.of(0, 1, 2, 3, 4, 5), [2, 3]),
    new NDArray(Float32Array.of(0.5, -2), [2], "float16"),
    new NDArray(Float64Array.of(1, -3), [], "complex128"),
    new NDArray(Uint8Array.of(1, 0), [2], "bool"),
    new NDArray(Float64Array.from({ length: 10_000 }, (_, index) => index)),
  ],
});

const CHECK = `
import base64, datetime, io, json, math, re, sys, tomllib
import msgpack, numpy as np, yaml
path, kind, texts = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
def refuse(word): raise ValueError(word + " is not valid JSON")
raw = open(path, "rb").read()
doc = {
    "json": lambda: json.loads(raw, parse_constant=refuse),
    "yaml": lambda: yaml.safe_load(raw),
    "toml": lambda: tomllib.loads(raw.decode()),
    "msgpack": lambda: msgpack.unpackb(raw, timestamp=3),
}[kind]()
assert doc["floats"] == [0, 1e16, 1e-7, 1.2345678901234567e19, 5e-324, 2] and math.copysign(1, doc["floats"][0]) == -1
assert all(type(x) is float for x in doc["floats"][:-1 if kind == "json" else None])
assert [repr(float(x) if kind == "json" else x) for x in doc["odd"]] == ["nan", "inf", "-inf"]
assert repr(doc["ints"]) == repr([2**40, 1 - 2**53, str(2**53 + 1) if kind == "json" else 2**53 + 1])
assert doc["texts"] == texts and list(doc["keys"]) == texts
binary = kind == "msgpack"
assert (doc["when"] if binary else datetime.datetime.fromisoformat(doc["when"])).timestamp() == 1741507501.25
assert (doc["token"] if binary else base64.b64decode(doc["token"])) == bytes([0, 255, 16])
assert re.match(doc["match"], "A1")
def array(node):
    if binary: return np.frombuffer(node["data"], node["dtype"]).reshape(node["shape"])
    node = json.loads(node["__ver_json__"]) if "__ver_json__" in node else node
    return np.load(io.BytesIO(base64.b64decode(node["data"])))["data"]
expected = [np.arange(6, dtype="u2").reshape(2, 3), np.array([0.5, -2], "f2"), np.array(1 - 3j), np.array([True, False]), np.arange(1e4)]
for found, wanted in zip(map(array, doc["arrays"]), expected, strict=True):
    assert found.dtype == wanted.dtype and np.array_equal(found, wanted)
print(json.dumps(doc["__versionable__"]["hash"]))
`;

test.each(["json", "yaml", "toml", "msgpack"])("Python reads our %s to the right values", async (kind) => {
  await save(value, at(`doc.${kind}`));
  expect(JSON.parse(python(CHECK, at(`doc.${kind}`), kind, JSON.stringify(LOOKALIKES)))).toBe(Doc.schema.hash);
});

test("we read what PyYAML, json and msgpack write", async () => {
  const Theirs = classOf({
    texts: t.list(t.string()),
    floats: t.list(t.float()),
    big: t.bigint(),
    slots: t.map(t.int(), t.nullable(t.boolean())),
  });
  const write = `
import json, sys, msgpack, yaml
doc = {"texts": json.loads(sys.argv[2]), "floats": [float("nan"), -0.0, 1e16, 1e-7], "big": 2**64 - 1, "slots": {1: None, 2: False}}
json.dump(doc, open(sys.argv[1] + ".json", "w")); yaml.safe_dump(doc, open(sys.argv[1] + ".yaml", "w")); msgpack.pack(doc, open(sys.argv[1] + ".msgpack", "wb"))`;
  python(write, at("theirs"), JSON.stringify(LOOKALIKES));
  for (const kind of ["json", "yaml", "msgpack"]) {
    expect({ ...(await load(Theirs, at(`theirs.${kind}`))) }).toEqual({
      texts: LOOKALIKES,
      floats: [Number.NaN, -0, 1e16, 1e-7],
      big: 2n ** 64n - 1n,
      slots: new Map([
        [1, null],
        [2, false],
      ]),
    });
  }
});

test("we read NumPy's arrays in either byte order and axis order, and every float16", async () => {
  const write = `
import base64, io, json, sys, numpy as np
def wrap(array):
    buffer = io.BytesIO(); np.savez_compressed(buffer, data=array)
    return {"__ver_ndarray__": True, "dtype": str(array.dtype), "shape": array.shape, "data": base64.b64encode(buffer.getvalue()).decode()}
cube = np.arange(24).reshape(2, 3, 4)
halves = np.arange(65536, dtype="u2").view("f2")
json.dump({"f": [wrap(a) for a in [np.asfortranarray(cube.astype(">i4")), np.asfortranarray((cube * 1j).astype(">c8")), halves, halves.astype("f4")]]}, open(sys.argv[1], "w"))`;
  python(write, at("numpy.json"));
  const [ints, complex, halves, singles] = (await load(classOf({ f: t.list(t.ndarray()) }), at("numpy.json"))).f;
  expect(ints).toEqual(
    new NDArray(
      Int32Array.from({ length: 24 }, (_, index) => index),
      [2, 3, 4],
    ),
  );
  expect(complex.get(1, 0, 2)).toEqual({ re: 0, im: 14 });
  expect(halves.data).toEqual(singles.data);
});

test("the documented reader turns MessagePack columns into the same rows", async () => {
  const Shape = classOf(
    { label: t.string(), at: t.datetime(), size: t.optional(t.nullable(t.float())) },
    { name: "Shape" },
  );
  const Disc = Shape.extend({
    name: "Disc",
    version: 1,
    fields: { ids: t.list(t.int()), on: t.boolean(), extra: t.json() },
  });
  Shape.register(Disc);
  const shapes = Array.from({ length: 60 }, (_, index) => {
    const common = {
      label: index === 2 ? "a\0b" : `ü${index}`,
      at: new Date(1e12 + index),
      size: [1.5, null, undefined][index % 3],
    };
    return index % 2
      ? new Disc({ ...common, ids: [index, 2 ** 40], on: index > 9, extra: { index } })
      : new Shape(common);
  });
  const scene = new (classOf({ shapes: t.list(Shape) }))({ shapes });
  await save(scene, at("columns.msgpack"));
  await save(scene, at("rows.msgpack"), { tables: false });
  expect(readFileSync(at("columns.msgpack")).includes("__ver_table__")).toBe(true);
  const page = readFileSync(`${ROOT}/docs/format-msgpack.md`, "utf8");
  writeFileSync(at("columns.py"), /```python\n([\s\S]*?)```/.exec(page)[1]);
  const compare =
    "import sys; sys.path.insert(0, sys.argv[1]); from columns import read; print(read(sys.argv[2]) == read(sys.argv[3]))";
  expect(python(compare, at("."), at("columns.msgpack"), at("rows.msgpack")).trim()).toBe("True");
  await save(log, at("log.msgpack"), { tables: false });
  const padded = `${ROOT}/test/fixtures/data-1/log-padded.msgpack`;
  expect(python(compare, at("."), padded, at("log.msgpack")).trim()).toBe("True");
  await save(store, at("store.msgpack"), { tables: false });
  const keyed = `${ROOT}/test/fixtures/keyed-1/store.msgpack`;
  expect(python(compare, at("."), keyed, at("store.msgpack")).trim()).toBe("True");
});

test("pythonJson gives Python numbers where no type would convert text", async () => {
  const Loose = classOf({ any: t.json(), z: t.complex() });
  const value = new Loose({ any: [Number.NaN, -Infinity, 2n ** 70n, "NaN"], z: { re: Infinity, im: -0 } });
  await save(value, at("python.json"), { backend: pythonJson });
  const program = `
import json, sys
doc = json.load(open(sys.argv[1]))
print(doc["any"], complex(*doc["z"]))`;
  expect(python(program, at("python.json")).trim()).toBe("[nan, -inf, 1180591620717411303424, 'NaN'] (inf-0j)");
  expect(await load(Loose, at("python.json"))).toEqual(value);
});
