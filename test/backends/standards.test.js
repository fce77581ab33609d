import { BackendError, decode, encode, t } from "hashpin";
import { addExtension } from "msgpackr";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";

const read = (text, format, type = t.json()) => decode(classOf({ v: type }), text, format).v;

test.each([
  ["yaml", "# v: 2\n"],
  ["yaml", "%YAML 1.2\n---\n# v: 2\n...\n"],
  ["toml", "# v = 2"],
])("%s with no content is an empty mapping: %j", (format, text) => {
  expect(read(text, format, t.int().default(1))).toBe(1);
});

test("a YAML document that is null is not a mapping", () => {
  expect(() => read("null", "yaml", t.int().default(1))).toThrow(/found null/);
});

test.each([
  "2031-03-04-rc1",
  "2031-02-29",
  "2031-00-10",
  "2031-03-00",
  "2031-03-04T",
  "2031-03-04 24:00:00",
  "2031-03-04T09:30:00+05",
  "2031-03-04T09:30:00.Z",
  "09:60:00",
  "09:30:00Z",
  "1e400",
  "-1_0e400",
  "1e4_00",
  `${"9".repeat(310)}.0`,
])("TOML refuses the bare value %s, and takes it in quotes", (value) => {
  expect(() => read(`\nv = ${value}`, "toml")).toThrow(/line 2, column 5: .*in quotes/);
  expect(read(`v = "${value}"`, "toml")).toBe(value);
});

test.each(["2032-02-29", "0001-01-01 00:00:00z", "2016-12-31T23:59:60.123456-08:00", "09:30"])(
  "TOML takes the date %s as it is",
  (value) => expect(read(`v = ${value}`, "toml")).toBe(value),
);

test("a stray CR in TOML does not end a comment", () => {
  expect(() => read("v = 1\n# off\rw = 2\n", "toml")).toThrow(/line 2/);
});

test("YAML's ordered map is a list as written, or a map where one is declared", () => {
  const text = "v: !!omap\n- b: 1\n- 2: 2\n";
  expect(read(text, "yaml")).toEqual([{ b: 1 }, { 2: 2 }]);
  expect([...read(text, "yaml", t.map(t.string(), t.int())).keys()]).toEqual(["b", "2"]);
  expect(read("v: !!pairs [a: 1, a: 2]", "yaml")).toEqual([{ a: 1 }, { a: 2 }]);
  for (const items of ["[a: 1, a: 2]", "[1]"]) expect(() => read(`v: !!omap ${items}`, "yaml")).toThrow(BackendError);
});

test("%TAG decides what a YAML tag is", () => {
  expect(read("%TAG !y! tag:yaml.org,2002:\n---\nv: !y!str 1", "yaml")).toBe("1");
  expect(() => read("%TAG !! tag:example.com,2000:\n---\nv: !!int 1", "yaml")).toThrow(/line 3.*unknown/);
});

test("an application's own msgpackr extension for dates changes nothing here", () => {
  const Doc = classOf({ v: t.datetime() });
  const value = new Doc({ v: new Date(1234) });
  const before = Buffer.from(encode(value, "msgpack"));
  addExtension({ Class: Date, type: 11, write: String, read: String });
  expect(Buffer.from(encode(value, "msgpack"))).toEqual(before);
  expect(decode(Doc, before, "msgpack")).toEqual(value);
});

test.each(["\u3000", "\u00a0", "\u2003"])("a text that ends in %j survives commentDefaults", (space) => {
  const Doc = classOf({ v: t.string(), list: t.list(t.string()) });
  const value = new Doc({ v: `a${space}`, list: [space] });
  for (const format of ["yaml", "toml"])
    expect(decode(Doc, encode(value, format, { commentDefaults: true }), format)).toEqual(value);
});
