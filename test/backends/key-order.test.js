import { decode, encode, t, toPlain } from "hashpin";
import { inOrder } from "hashpin/backend";
import { expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { classOf } from "../support/classes.js";

const Keyed = classOf({ map: t.map(t.string(), t.json()) });
const keysOf = (text, format) => [...decode(Keyed, text, format).map.keys()];

test.each([
  ["json", '{"map": {"h": 1, "10": 0, "2": 0}}'],
  ["json", '{"map": {"h": "\\":{", "\\u00310": {"1": 0}, "\\u0032": 0}}'],
  ["json", '{"map": {"h": NaN, "10": 0, "2": 0}}'],
  ["yaml", "map: {h: 1, 10: 0, 2: 0}"],
  ["yaml", "map:\n  h: 1\n  <<: {10: 0, 2: 0}"],
  ["toml", "[map]\nh = 1\n10 = 0\n'2' = 0"],
  ["toml", "map = { h = 1, 10.a = 0, 2 = [{ 1 = 0 }] }"],
  ["toml", "[map.h]\n[[map.10]]\n[map.2]\n[[map.10]]"],
])("%s gives keys in the order of the text %j", (format, text) => {
  expect(keysOf(text, format)).toEqual(["h", "10", "2"]);
});

test("a long JSON list keeps the order within its rows", () => {
  const row = '{"__versionable__":{"object":"Doc","version":1},"map":{"10":0,"2":0}}';
  const { rows } = decode(
    classOf({ rows: t.list(Keyed) }, { name: "List" }),
    `{"rows":[${Array(200).fill(row)}]}`,
    "json",
  );
  expect(rows.map(({ map }) => [...map.keys()])).toEqual(Array(200).fill(["10", "2"]));
});

test.each(BACKENDS.map((backend) => [backend.name, backend]))("%s writes keys in the tree's order", (_, backend) => {
  for (const keys of [
    ["h", "10", "2"],
    ["1", "0"],
    ["0", "1"],
  ]) {
    const map = inOrder(Object.fromEntries(keys.map((key) => [key, 0])), keys);
    const given = { ...backend, encode: (root, context) => backend.encode({ ...root, map }, context) };
    expect(keysOf(encode(new Keyed({ map: new Map() }), given), backend)).toEqual(keys);
  }
});

test.each(BACKENDS.map((backend) => [backend.name, backend]))(
  "%s keeps a Map of mixed values in order",
  (_, backend) => {
    const entries = [
      ["10", null],
      ["b", { x: 1 }],
      ["2", 1],
      ["c", [{}]],
      ["a", []],
    ];
    expect([...decode(Keyed, encode(new Keyed({ map: new Map(entries) }), backend), backend).map]).toEqual(entries);
  },
);

test("TOML with no envelope keeps a table before a plain value", () => {
  const Bare = classOf({ map: t.map(t.string(), t.json()) }, { envelope: false });
  const text = '[map]\nb = { x = 1 }\na = "1"\n\n[map.c]\nx = 1\n';
  expect(new TextDecoder().decode(encode(decode(Bare, text, "toml"), "toml"))).toBe(text);
});

test.each(BACKENDS.map((backend) => [backend.name, backend]))("%s keeps that order through a step", (_, backend) => {
  const fields = { rows: t.list(Keyed) };
  const [Old, New] = [{}, { version: 2, migrations: { 1: (data) => data } }].map((options) =>
    classOf(fields, { name: "List", ...options }),
  );
  const keys = ["h", "10", "2"];
  const row = new Keyed({ map: new Map(keys.map((key) => [key, key === "h" ? 1 : null])) });
  const { rows } = decode(New, encode(new Old({ rows: Array(40).fill(row) }), backend), backend);
  expect([...rows[39].map.keys()]).toEqual(keys);
});

test("with no envelope, plain data refuses a Map whose order it would change", () => {
  const Bare = classOf({ map: t.map(t.int(), t.int()) }, { envelope: false });
  const of = (...keys) => new Bare({ map: new Map(keys.map((key) => [key, 0])) });
  expect(() => toPlain(of(10, 2))).toThrow(/^map: .* Sort the Map/);
  expect(toPlain(of(2, 10))).toEqual({ map: { 2: 0, 10: 0 } });
  for (const format of ["json", "yaml", "toml", "msgpack"])
    expect([...decode(Bare, encode(of(10, 2), format), format).map.keys()]).toEqual([10, 2]);
});

test.each([false, true])(
  "with no envelope, TOML keeps a table before a plain value (comments: %s)",
  (commentDefaults) => {
    const item = t.union(t.int(), t.object({ n: t.int().describe("A count") }));
    const Bare = classOf({ map: t.map(t.string(), item) }, { envelope: false });
    const map = new Map().set("b", { n: 1 }).set("a", 2).set("1", { n: 3 });
    const text = encode(new Bare({ map }), "toml", { commentDefaults });
    expect([...decode(Bare, text, "toml").map.keys()]).toEqual(["b", "a", "1"]);
  },
);
