// Needs Python with NumPy, and protoc. Python's `versionable` itself is not run: see export-versionable.py.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { NDArray, t } from "hashpin";
import { toProto, toPython } from "hashpin/export";
import { expect, test } from "vitest";
import {
  Disc,
  define,
  Everything,
  NASTY,
  Odd,
  Probe,
  quiet,
  Shape,
  Tree,
  TYPES,
  warningsOf,
} from "../export/classes.js";
import { Board, Cloud, Store } from "../export/own-shapes.js";
import { writeFiles } from "../support/installed.js";
import { python } from "../support/python.js";
import { randomClass } from "../support/random-schemas.js";
import { scratch } from "../support/scratch.js";

const folder = scratch();
const versionable = readFileSync(new URL("export-versionable.py", import.meta.url));
let runs = 0;

/** Imports the generated module, runs assertions, and returns each class's pin, which must be the declared one. */
function runPython(Class, assertions = "") {
  const here = folder(`run${runs++}`);
  writeFiles(here, { "versionable.py": versionable, "generated.py": toPython(Class, quiet) });
  const program = `
import json, sys, warnings
warnings.simplefilter("error")
sys.path.insert(0, sys.argv[1])
import generated as g, versionable as v
NASTY = json.loads(sys.argv[2])
for each in v.CLASSES: assert v.pin(each) == each.__declared__["hash"], each
${assertions}
print(json.dumps({each.__declared__["name"]: v.pin(each) for each in v.CLASSES}))`;
  return JSON.parse(python(program, here, JSON.stringify(NASTY)));
}

const { object, tagged, ...SHARED } = TYPES;
const fieldsOf = (make) => Object.fromEntries(Object.entries(SHARED).map(([name, row]) => [name, make(row)]));

test("every type that Python has gives the same pin", () => {
  const All = define(
    "All",
    fieldsOf(([type]) => type),
  );
  expect(runPython(All)).toMatchObject({ All: All.schema.hash, Probe: Probe.schema.hash, Disc: Disc.schema.hash });
});

test("a t.object is reported, and the class declares the pin of its own annotations", () => {
  const { Tree: pin } = runPython(Tree, "assert g.Tree(children=[g.Tree(children=[])]).meta is None");
  expect(warningsOf(toPython, Tree)).toEqual([
    "Tree.meta: Python has no t.object, so it becomes dict[str, Any]. Use a class to keep its fields.",
    `Tree: the annotations give the pin ${pin}, in place of ${Tree.schema.hash}`,
  ]);
  expect(runPython(Everything)).toHaveProperty("Everything");
});

test("classes that hold each other, or their own subclass", () => {
  const Node = define("Node", {
    next: t.nullable(t.lazy("Leaf", () => Leaf)),
    all: t.list(t.lazy("Node", () => Node)),
  });
  class Leaf extends Node.extend({ name: "Leaf", version: 1, fields: { value: t.int() } }) {}
  Node.register(Leaf);
  for (const Class of [Node, Leaf])
    expect(runPython(Class, "assert issubclass(g.Leaf, g.Node)")).toEqual({
      Node: Node.schema.hash,
      Leaf: Leaf.schema.hash,
    });
});

test("a subclass inherits, and can lose a default", () => {
  runPython(
    Shape,
    `
import dataclasses
assert g.Ring.__bases__ == (g.Disc,) and g.Disc(radius=1).label == "shape"
assert dataclasses.fields(g.Ring)[0].default is dataclasses.MISSING`,
  );
});

test("odd names keep the pin unless they start with _, and odd texts stay text", () => {
  const pins = runPython(
    Odd,
    `
made = lambda: g.Odd_one(held=(), log={}, text="", plain=None, rest=[], matched="", **{"from": "here"})
odd = made()
assert odd == made() and getattr(odd, "from") == "here" and "here" in repr(odd)
assert getattr(odd, "m/s") == getattr(odd, "\\ufb01") == odd.self == odd.list == odd.mode.value == NASTY`,
  );
  expect(warningsOf(toPython, Odd)).toContainEqual(expect.stringContaining(`give the pin ${pins["odd one"]}`));
  const From = define("From", { from: t.int(), "m/s": t.int() });
  expect(runPython(From).From).toBe(From.schema.hash);
  expect(Object.keys(pins)).toContain("../../up");
});

test("fields may have the names of types", () => {
  const Day = define("Day", {
    ...{ date: t.date().default("2024-02-29"), list: t.list(t.int()).default([1]), field: t.int().default(1) },
    ...{ Probe: t.nullable(Probe).default(null), dates: t.list(t.date()).default([]), probes: t.list(Probe) },
  });
  expect(runPython(Day, "assert g.Day(probes=[]).list == [1]").Day).toBe(Day.schema.hash);
});

test("defaults have their values, and are not shared", () => {
  const Defaults = define("Defaults", {
    ...fieldsOf(([type, [value]]) => (type.default ? type : t.of(type)).default(value)),
    zero: t.float().default(-0),
    far: t.datetime().default(new Date(8.64e15)),
    grid: t.ndarray("float16").default(new NDArray(new Float32Array([1.5, -2]), [2, 1], "float16")),
  });
  runPython(
    Defaults,
    `
import datetime as dt, decimal, math, pathlib, re, uuid
one, other = (g.Defaults(custom=None, far=None) for _ in "ab")
epoch = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)
expected = dict(
    int=0, bigint=5, float=1.5, string="", boolean=True, nothing=None, bytes=b"\\0\\xff", datetime=epoch,
    date=dt.date(2024, 2, 29), time=dt.time(6, 30), duration=dt.timedelta(seconds=1.5), decimal=decimal.Decimal("19.90"),
    uuid=uuid.UUID("123e4567-e89b-12d3-a456-426614174000"), path=pathlib.Path("a/b"), list=[[1, None], []], set={"a", "b"},
    dates=frozenset([epoch]), tuple=(1, None), noItems=(), tupleOf=(True,), record={"m/s": [1], "": [], "constructor": [2]},
    byInt={-2: "a"}, byFlag={True: 1, None: 1}, byMode={g.Mode.FAST: 1}, literal="auto", mode=g.Mode.SLOW, ratio=g.Ratio(0.5),
    nullable=None, optional=None, either=1, probe=g.Probe(gain=math.inf), shape=g.Shape(),
)
for name, value in expected.items():
    assert getattr(one, name) == value and type(getattr(one, name)) is type(value), name
assert one.list is not other.list and one.probe is not other.probe
assert one.complex.real == 1 and math.isnan(one.complex.imag) and math.copysign(1, one.zero) == -1
assert one.regexp.fullmatch("aA") and one.json["a"][3] == 2 ** 60
assert one.grid.dtype == "float16" and one.grid.tolist() == [[1.5], [-2]] and one.ndarray.shape == (2, 3)`,
  );
  expect(warningsOf(toPython, Defaults).filter((message) => message.includes("default is left out"))).toEqual([
    "Defaults.custom: the default is left out, because the target has no way to write it",
    "Defaults.far: the default is left out, because the target has no way to write it",
  ]);
});

test("a file's own shape gives a version field, stored keys, and each class of a family to try", () => {
  runPython(
    Board,
    `
import typing
hints = typing.get_type_hints(g.Board)
assert typing.get_args(hints["format"]) == ("1.0", "1.1") and g.Board.format == "1.1" and hints["build:prod"] is str
assert hints["cells"] == list[typing.Union[g.Code, g.Cell]] and typing.get_args(typing.get_args(hints["cells"])[0])[0] is g.Code`,
  );
  expect(runPython(Cloud).Cloud).toBe(Cloud.schema.hash);
  expect(runPython(Store).Store).toBe(Store.schema.hash);
});

const RANDOM = fc.sample(randomClass, {
  seed: Number(process.env.SEED ?? 2026),
  numRuns: Number(process.env.RUNS ?? 100),
});
const Random = define("Random", { all: t.tuple(...RANDOM.map(({ type }) => type)) });

test("random classes keep their pins, unless that is reported", () => {
  const pins = runPython(Random);
  const warnings = warningsOf(toPython, Random);
  for (const { name, hash } of RANDOM.map(({ type }) => type.schema))
    expect(pins[name] === hash).toBe(!warnings.some((message) => message.startsWith(`${name}: the annotations`)));
});

test("protoc compiles the files of several classes together, with no warning", () => {
  const files = Object.fromEntries(
    [Everything, Tree, Shape, Odd, Random, Board, Cloud].map((Class, index) => [
      `${index}.proto`,
      toProto(Class, quiet),
    ]),
  );
  writeFiles(folder("proto"), files);
  const { error, status, stderr } = spawnSync("protoc", ["--python_out=.", ...Object.keys(files)], {
    cwd: folder("proto"),
    encoding: "utf8",
  });
  expect({ error, status, stderr }).toEqual({ error: undefined, status: 0, stderr: "" });
});
