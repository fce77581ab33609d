import { t } from "hashpin";
import { toAvro, toProto } from "hashpin/export";
import { describe, expect, test } from "vitest";
import { define, Everything, NASTY, Odd, Probe, quiet, Shape, Tree, warningsOf } from "./classes.js";
import { consume } from "./consumers.js";

const array = (dtype) => ({ dtype, shape: [2], data: Buffer.from([1, 0, 2, 0]) });

/** The fields of `Everything` that both formats hold alike. */
const COMMON = {
  float: Number.NaN,
  string: "測定🔬",
  boolean: false,
  bytes: Buffer.from([0, 255]),
  complex: { re: -0, im: 1 / 0 },
  time: "06:30",
  duration: 1.5,
  decimal: "19.90",
  uuid: "123e4567-e89b-12d3-a456-426614174000",
  path: "a/b",
  regexp: "(?i)a+",
  json: '{"a":1}',
  set: ["a"],
  noItems: {},
  tupleOf: [true],
  byInt: { "-2": "a" },
  object: {},
  probe: { gain: 0 },
};

const Lossy = define("Lossy", {
  serial: t.bigint(),
  small: t
    .bigint()
    .min(-(2n ** 63n))
    .max(2n ** 63n - 1n),
  extra: t.json(),
  both: t.optional(t.nullable(t.int())),
  tags: t.set(t.string()),
  byDay: t.map(t.date(), t.int()),
  "m/s": t.float(),
});

test.each([toAvro, toProto])("%o reports what it cannot express", (exporter) => {
  expect(warningsOf(exporter, Probe)).toEqual([]);
  expect(warningsOf(exporter, Lossy)).toEqual([
    'Lossy["m/s"]: this name is not allowed or is taken, so it is exported as m_s',
    "Lossy.small: not enforced: min -9223372036854775808, max 9223372036854775807",
    "Lossy.serial: an integer past 64 bits does not fit",
    "Lossy.extra: any JSON value becomes a string that holds its JSON text",
    "Lossy.both: null and undefined become one",
    "Lossy.tags: a set becomes a list, which may repeat an item",
    "Lossy.byDay: the keys become text, as in JSON",
  ]);
  expect(() => exporter(Probe, { namespace: "a; b" })).toThrow(
    'namespace: expected names joined by dots, such as "lab.scans", found "a; b"',
  );
});

describe("Avro", () => {
  const roundTrip = (Class, values, options) =>
    consume("avro", { schema: toAvro(Class, { ...quiet, ...options }), values });

  test("holds a value of every type", () => {
    const value = {
      ...COMMON,
      ...{
        int: -(2 ** 40),
        bigint: 5,
        nothing: null,
        datetime: 1_700_000_000_000_001,
        date: 19_782,
        list: [[1, null]],
      },
      ...{
        dates: [0],
        tuple: { item0: 1, item1: null },
        record: { "m/s": [1] },
        byFloat: { 1.5: 1 },
        byFlag: { True: 1 },
      },
      ...{
        byMode: { fast: 1 },
        byDay: {},
        literal: true,
        mode: "slow",
        ratio: { double: 0.5 },
        nullable: [],
        optional: null,
      },
      ...{ ndarray: array("int16"), frames: array("float32"), typed: array("float64"), custom: 5 },
      either: { value: ["a"] },
      tagged: { EverythingTagged: { kind: "a", x: 1 } },
      shape: { Ring: { label: "r", radius: 2, hole: { Disc: { label: "d", radius: 1 } } } },
    };
    expect(roundTrip(Everything, [value])).toEqual([value]);
    expect(() => roundTrip(Everything, [{ ...value, mode: "other" }])).toThrow(/invalid .*"Mode"/);
  });

  test("follows recursion, within a namespace", () => {
    const leaf = { children: [], meta: null };
    const tree = { children: [leaf], meta: { owner: { trees: { a: leaf } } } };
    expect(roundTrip(Tree, [tree], { namespace: "lab.trees" })).toEqual([tree]);
    const ring = { "lab.Ring": { label: "r", radius: 2, hole: { "lab.Shape": { label: "s" } } } };
    expect(roundTrip(Shape, [ring], { namespace: "lab" })).toEqual([ring]);
  });

  test("keeps allowed names, and gives odd ones their own", () => {
    const schema = toAvro(Odd, quiet);
    expect(JSON.parse(JSON.stringify(schema))).toStrictEqual(schema);
    const held = Object.fromEntries(Array.from({ length: 10 }, (_, value) => [`item${value}`, { value }]));
    const given = {
      m_s: "own",
      m_s_2: "slash",
      toString: 1,
      held,
      log: {},
      text: NASTY,
      plain: "fast",
      rest: [],
      matched: "",
    };
    const [value] = roundTrip(Odd, [{ ...given, constructor: "c" }]);
    expect(value).toMatchObject({ ...given, class: NASTY, m_s_3: NASTY, x1st: NASTY, proto: NASTY, mode: NASTY });
  });

  test("gives a reader the defaults that it can write, and reports the others", () => {
    const Old = define("Job", { title: t.string() });
    const fields = {
      label: t.string().alias("title"),
      note: t.optional(t.string()),
      tries: t.nullable(t.int()).default(3),
      spare: t.nullable(Probe).default(null),
      level: t.literal("a b", 2).default(2),
      day: t.date().default("1970-01-03"),
      at: t.datetime().default(new Date(1)),
      key: t.bytes().default(new Uint8Array([255])),
      tags: t.list(t.string()).default(() => []),
      gains: t.record(t.list(t.float())).default({ a: [1.5] }),
    };
    const reader = toAvro(define("Task", fields, { oldNames: ["Job"] }), quiet);
    expect(consume("avro", { schema: toAvro(Old), reader, values: [{ title: "a" }] })).toEqual([
      {
        label: "a",
        note: null,
        tries: 3,
        spare: null,
        level: 2,
        day: 2,
        at: 1000,
        key: Buffer.from([255]),
        tags: [],
        gains: { a: [1.5] },
      },
    ]);
    const Hard = define("Hard", { gap: t.float().default(0 / 0), now: t.datetime().default(() => new Date()) });
    expect(warningsOf(toAvro, Hard)).toEqual([
      "Hard.gap: the default is left out, because the target has no way to write it",
      "Hard.now: the default is left out, because a function makes it",
    ]);
  });
});

describe("Protocol Buffers", () => {
  const roundTrip = (Class, message, values) =>
    consume("proto", { text: toProto(Class, quiet), message, values }).values;

  test("holds a value of every type, zeros included", () => {
    const sized = (dtype) => ({ ...array(dtype), shape: ["2"] });
    const value = {
      ...COMMON,
      ...{ int: "0", bigint: "9223372036854775807", datetime: { seconds: "1", nanos: 1000 }, date: "2024-02-29" },
      ...{
        list: [{ value: [{ value: "0" }, {}] }],
        dates: [{ seconds: "1" }],
        tuple: { item0: "1" },
        byFloat: { 1.5: "1" },
      },
      ...{
        record: { "m/s": { value: ["1"] } },
        byFlag: { True: "1" },
        byMode: { fast: "1" },
        nullable: {},
        custom: "5",
      },
      ...{ literal: "EVERYTHING_LITERAL_MINUS_1", mode: "MODE_SLOW", ratio: "RATIO_0_5" },
      ...{ ndarray: sized("int16"), frames: sized("float32"), typed: sized("float64") },
      either: { as_list_string: { value: ["a"] } },
      tagged: { as_kind_b: { y: "0" } },
      shape: { as_ring: { label: "r", radius: 2, hole: { label: "s" } } },
    };
    expect(roundTrip(Everything, "Everything", [value])).toEqual([value]);
  });

  test("follows recursion", () => {
    const tree = { children: [{}], meta: { owner: { trees: { a: { children: [{}] } } } } };
    expect(roundTrip(Tree, "tree.v1.Tree", [tree])).toEqual([tree]);
  });

  test("keeps allowed names, and gives odd ones their own", () => {
    const value = {
      message: "a",
      m_s: "b",
      mS_2: "c",
      m_s_3: "e",
      constructor_2: "d",
      text: "ODD_ONE_TEXT_UNSPECIFIED_2",
      log: { a: { value: "1" } },
    };
    expect(roundTrip(Odd, "Odd_one", [{ ...value, toString: 1 }])).toMatchObject([value]);
  });

  test("registering a subclass changes no number", () => {
    const Base = define("Base", { a: t.int() });
    const numbers = (name) => {
      Base.register(class extends Base.extend({ name, version: 1, fields: {} }) {});
      return consume("proto", { text: toProto(Base), message: "Base" }).numbers;
    };
    const before = numbers("Zed");
    expect(Object.keys(before)).toEqual(["a", "as_zed"]);
    expect(numbers("Alpha")).toMatchObject(before);
  });
});
