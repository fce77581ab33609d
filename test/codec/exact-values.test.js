// What the backend suite does not cover: values that each entry point must keep, or refuse by name.
import { CycleError, decode, encode, fromPlain, NDArray, t, toPlain, ValidationError } from "hashpin";
import { describe, expect, test, vi } from "vitest";
import { BACKENDS, textOf, through } from "../support/backends.js";
import { classOf, errorOf, stored } from "../support/classes.js";

const WAYS = [
  ...BACKENDS.map((backend) => [backend.name, (value, Class) => through(backend, value, Class)]),
  ["plain data", (value, Class = value.constructor) => fromPlain(Class, JSON.parse(JSON.stringify(toPlain(value))))],
];
const holding = (type, f) => new (classOf({ f: type }))({ f });

describe.each(WAYS)("through %s", (_, copy) => {
  test("falsy values under a default are kept, and a missing nested field gets its default", () => {
    const fields = {
      a: t.int().default(1),
      b: t.boolean().default(true),
      c: t.string().default("x"),
      d: t.nullable(t.int()).default(1),
    };
    const value = new (classOf({ ...fields, inner: t.object({}) }))({ a: 0, b: false, c: "", d: null, inner: {} });
    const loaded = copy(value, classOf({ ...fields, inner: t.object({ e: t.int().default(7) }) }));
    expect({ ...loaded }).toEqual({ a: 0, b: false, c: "", d: null, inner: { e: 7 } });
  });

  test("fields may be named like the envelope's keys and the class's statics", () => {
    const names = ["version", "hash", "object", "name", "schema", "format", "nulls", "extend"];
    const value = new (classOf(Object.fromEntries(names.map((name) => [name, t.string()]))))(
      Object.fromEntries(names.map((name) => [name, name])),
    );
    expect(copy(value)).toStrictEqual(value);
  });

  test("__proto__ is data, and changes no prototype", () => {
    const loaded = copy(
      holding(
        t.json(),
        JSON.parse('{ "__proto__": { "polluted": 1 }, "constructor": { "prototype": { "polluted": 1 } } }'),
      ),
    );
    expect(Object.keys(loaded.f).sort()).toEqual(["__proto__", "constructor"]);
    expect([loaded.f.polluted, {}.polluted]).toEqual([undefined, undefined]);
  });

  test.each(["__versionable__", "__ver_ndarray__", "__ver_ref__", "__json__"])(
    "the key %s fails the save by name",
    (key) => {
      for (const type of [t.record(t.int()), t.json()])
        expect(() => copy(holding(type, { [key]: 1 }))).toThrow(`the key "${key}" is reserved`);
      expect(copy(holding(t.record(t.int()), { __version__: 1 })).f).toEqual({ __version__: 1 });
    },
  );

  test("an int past 2^53 is an error, never rounded", () => {
    expect(() => copy(holding(t.bigint(), 9007199254740993n), classOf({ f: t.int() }))).toThrow(
      /found 9007199254740993, .*t\.bigint/,
    );
    expect(() => copy(holding(t.bigint(), 9007199254740993n), classOf({ f: t.float() }))).toThrow(ValidationError);
    expect(copy(holding(t.int(), 5), classOf({ f: t.bigint() })).f).toBe(5n);
  });

  test("a pooled Buffer gives only its own bytes", () => {
    const pooled = Buffer.from("abcdefg").subarray(3, 6);
    expect(copy(holding(t.bytes(), pooled)).f).toEqual(Uint8Array.of(100, 101, 102));
    expect(copy(holding(t.ndarray(), new NDArray(pooled))).f.data).toEqual(Uint8Array.of(100, 101, 102));
  });

  test("an invalid Date and an unrepresentable element fail the save with the path", () => {
    const dates = holding(t.list(t.datetime()), [new Date(0)]);
    dates.f[0].setTime(Number.NaN);
    expect(() => copy(dates)).toThrow(/f\[0\]: .*found an invalid Date/);
    const half = holding(t.ndarray(), new NDArray(Float32Array.of(1), [1], "float16"));
    half.f.data[0] = 0.1;
    expect(() => copy(half)).toThrow(/f: a float16 array holds/);
  });

  test("a million floats load", () => {
    const floats = Array.from({ length: 1e6 }, (_, index) => index + 0.5);
    const { f } = copy(holding(t.list(t.float()), floats));
    expect(f.length === floats.length && f.every((float, index) => float === floats[index])).toBe(true);
  });

  test("a cycle is an error with its path", () => {
    const Link = classOf({ links: t.list(t.lazy("Doc", () => Link)), data: t.json().default([]) });
    const root = new Link({ links: Array.from({ length: 40 }, () => new Link({ links: [] })) });
    root.links[39].links.push(root);
    expect(errorOf(() => copy(root))).toMatchObject({
      constructor: CycleError,
      path: "links[39].links[0]",
      message: expect.stringContaining("sharedRefs"),
    });
    root.links[0].data.push(root.links[0].data);
    expect(errorOf(() => copy(root))).toMatchObject({ constructor: CycleError, path: "links[0].data[0]" });
  });

  test("an array widens, but never narrows", () => {
    const value = holding(t.ndarray(), new NDArray(Int16Array.of(-1, 2)));
    expect(copy(value, classOf({ f: t.ndarray("float32") })).f.data).toEqual(Float32Array.of(-1, 2));
    expect(copy(value, classOf({ f: t.list(t.int()) })).f).toEqual([-1, 2]);
    expect(() => copy(value, classOf({ f: t.ndarray("uint32") }))).toThrow(
      "f: expected an NDArray of uint32, found an array of int16 with shape [2]",
    );
  });

  test("a date keeps its spelling until it is changed", () => {
    const Doc = classOf({ f: t.list(t.datetime()) });
    const texts = ["2025-03-09T08:05:01.250000", "2025-03-09T08:05:01.123456+05:30"];
    const loaded = copy(fromPlain(Doc, { f: texts }));
    expect(toPlain(loaded).f).toEqual(texts);
    loaded.f[1].setTime(0);
    expect(toPlain(loaded).f).toEqual([texts[0], "1970-01-01T00:00:00.000Z"]);
  });
});

test.each(BACKENDS)("$name reads bytes at an unaligned offset", (backend) => {
  const value = holding(t.ndarray(), new NDArray(Float64Array.from({ length: 10_000 }, (_, index) => index)));
  const shifted = Buffer.concat([Buffer.alloc(3), encode(value, backend)]).subarray(3);
  expect(decode(value.constructor, shifted, backend)).toStrictEqual(value);
});

test.each(BACKENDS)("$name writes a set in one order, however it was filled", (backend) => {
  const Doc = classOf({ f: t.set(t.union(t.int(), t.string())) });
  const [one, other] = [
    [10, "b", 2, "a"],
    ["a", 2, "b", 10],
  ].map((items) => new Doc({ f: new Set(items) }));
  // HDF5 stores the second in which each object was made.
  const clock = vi.spyOn(Date, "now").mockReturnValue(1e12);
  expect(encode(one, backend)).toEqual(encode(other, backend));
  clock.mockRestore();
  expect(toPlain(one).f).toEqual([2, 10, "a", "b"]);
});

test("deeply frozen input loads twice, to values that share nothing with it", () => {
  const freeze = (node) => {
    for (const part of Object.values(node)) if (typeof part === "object") freeze(part);
    return Object.freeze(node);
  };
  const Doc = classOf(
    { list: t.list(t.int()), any: t.json() },
    { version: 2, migrations: { 1: (data) => void data.list.push(2) } },
  );
  const input = freeze(stored({ list: [1], any: { a: [] } }));
  fromPlain(Doc, input).any.a.push(1);
  expect({ ...fromPlain(Doc, input) }).toEqual({ list: [1, 2], any: { a: [] } });
});

test("JSON is valid, and spells out what it cannot hold", () => {
  const Doc = classOf({ floats: t.list(t.float()), big: t.bigint(), mixed: t.list(t.union(t.float(), t.string())) });
  const text = textOf(new Doc({ floats: [Number.NaN, -0, 1e16], big: 2n ** 53n, mixed: ["NaN", Number.NaN] }), "json", {
    indent: 0,
  });
  expect(text).toContain(
    '"numbers":["floats","big","mixed/1"]},"floats":["NaN",-0.0,1e+16],"big":"9007199254740992","mixed":["NaN","NaN"]}',
  );
});

test("YAML writes no aliases for a value that is there 200 times", () => {
  const array = new NDArray(Float32Array.of(1));
  const value = holding(t.list(t.ndarray()), Array(200).fill(array));
  expect(textOf(value, "yaml")).not.toMatch(/[&*]/);
  expect(through("yaml", value)).toStrictEqual(value);
});

test.each([
  [
    "int8",
    [
      [1, 2],
      [3, 4],
    ],
    Int8Array.of(1, 2, 3, 4),
  ],
  ["float32", [0.1, "NaN"], Float32Array.of(0.1, Number.NaN)],
  ["bool", [true, false], Uint8Array.of(1, 0)],
  ["int8", [128]],
  ["int8", [1.5]],
  ["uint64", [-1]],
  ["float32", [16777217]],
  ["float32", [1e39]],
  ["float64", [[1], [2, 3]]],
  ["float64", [null]],
])("a nested list loads as %s only if it fits: %j", (dtype, f, data) => {
  const load = () => fromPlain(classOf({ f: t.ndarray(dtype) }), { f }).f.data;
  if (data) expect(load()).toEqual(data);
  else expect(load).toThrow(ValidationError);
});

test("a damaged array fails its checksum", () => {
  const value = holding(t.ndarray(), new NDArray(Float64Array.of(Math.PI, Math.E)));
  const plain = toPlain(value);
  const zip = Buffer.from(plain.f.data, "base64");
  for (let offset = 0; offset < zip.length; offset++) {
    const data = Buffer.from(zip)
      .fill(zip[offset] ^ 4, offset, offset + 1)
      .toString("base64");
    let outcome;
    try {
      outcome = fromPlain(value.constructor, { f: { ...plain.f, data } }).f.data;
    } catch (error) {
      outcome = error.code;
    }
    expect([value.f.data, "VALIDATION", "LIMIT"]).toContainEqual(outcome);
  }
});

test("Python's named groups load, and its anchors are refused rather than read as letters", () => {
  const Doc = classOf({ f: t.regexp() });
  const loaded = fromPlain(Doc, { f: "(?i)(?P<x>a)(?P=x)" });
  expect([loaded.f.exec("Aa").groups.x, toPlain(loaded).f]).toEqual(["A", "(?i)(?P<x>a)(?P=x)"]);
  expect(() => fromPlain(Doc, { f: "a\\Z" })).toThrow(/read alike/);
});

test.each(["row ", "ü ", "a\0", "a text that is longer than most "])(
  "MessagePack keeps a large column of texts like %j",
  (start) => {
    const Row = classOf({ name: t.string() }, { name: "Row" });
    const value = holding(
      t.list(Row),
      Array.from({ length: 10_000 }, (_, index) => new Row({ name: start + index })),
    );
    expect(through("msgpack", value).f.map(({ name }) => name)).toEqual(value.f.map(({ name }) => name));
  },
);
