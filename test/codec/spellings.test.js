import { readFileSync, writeFileSync } from "node:fs";
import { decode, encode, migration, t, toPlain } from "hashpin";
import { configFile } from "hashpin/config";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const inScratch = scratch();
const KEEP = { unknown: "keep", envelope: false };
const textOf = (value, format, options) => new TextDecoder().decode(encode(value, format, options));
const again = (Class, text, format) => textOf(decode(Class, text, format, { onWarning() {} }), format);

const YAML = "1.10 1.0 1e3 0x1F 0644 +5 1_000 no On True 12:30 2024-01-01 1.2.3 .NaN -0.0 '2024-01-01' '1.10' 'no'"
  .split(" ")
  .concat("2024-01-01 10:00:00", "!!binary aGk=", "!!timestamp 2024-01-01", "!!float 1");
const TOML = '1.10 1.0 1e3 0x1F 0o644 +5 1_000 2024-01-01 07:32:00 2024-01-01T10:00:00.123456-07:00 "2024-01-01"'
  .split(" ")
  .concat("2024-01-01 10:00:00Z");

test.each([
  ...YAML.map((scalar) => ["yaml", `a: ${scalar}\nb:\n- ${scalar}\n- c: ${scalar}\n`]),
  ...TOML.map((scalar) => ["toml", `a = ${scalar}\nb = [${scalar}, { c = ${scalar} }]\n`]),
])("%s: %j is written as it was, where no type says what it is", (format, text) => {
  expect(again(classOf({}, KEEP), text, format)).toBe(text);
  expect(again(classOf({}, { envelope: false }), text, format)).toBe(text);
  expect(again(classOf({ a: t.json(), b: t.list(t.json()) }, { envelope: false }), text, format)).toBe(text);
});

test.each([
  ["yaml", "a: 1.10\n", t.string()],
  ["yaml", "a: 1.5\n", t.optional(t.string())],
  ["yaml", "a: 1.10\n", t.float().min(0)],
  ["yaml", "a: 1\n", t.float()],
  ["toml", "a = 1\n", t.float()],
  ["yaml", "a: yes\n", t.boolean()],
  ["yaml", "a: 2024-01-01\n", t.date()],
  ["yaml", "a: 2024-01-01 10:00:00Z\n", t.datetime()],
  ["yaml", "a: !!binary aGk=\n", t.bytes()],
  ["yaml", "a:\n  200: x\n  on: z\n  '404': z\n", t.record(t.string())],
  ["toml", "a = 2024-01-01\n", t.date()],
  ["toml", "a = 07:32:00\n", t.time()],
  ["toml", "a = 2024-01-01 10:00:00Z\n", t.datetime()],
])("%s: a typed field of a class that keeps writes %j back", (format, text, a) => {
  expect(again(classOf({ a }, KEEP), text, format)).toBe(text);
});

test("a typed field of any other class is written in the usual way", () => {
  const Doc = classOf({ a: t.date(), b: t.json() }, { envelope: false });
  expect(again(Doc, "a: 2024-01-01\nb: 2024-01-01\n", "yaml")).toBe("a: '2024-01-01'\nb: 2024-01-01\n");
});

test("a value that changed does not get the old spelling", () => {
  const Doc = classOf({ a: t.json(), b: t.union(t.float(), t.string()), c: t.date(), d: t.date() }, KEEP);
  const doc = decode(Doc, "a: 1.10\nb: 1.20\nc: '2024-01-01'\nd: 2024-01-01\n", "yaml");
  expect(textOf(new Doc({ ...doc, a: "1.10", b: "1.20", d: "2025-01-01" }), "yaml")).toBe(
    "a: '1.10'\nb: '1.20'\nc: '2024-01-01'\nd: '2025-01-01'\n",
  );
});

test("a spelling follows its value through a step, a spread and an edit of its list", () => {
  const migrations = { 1: migration().rename("day", "date") };
  const fields = { date: t.date(), list: t.list(t.json()) };
  const Doc = classOf(fields, { unknown: "keep", envelope: { key: "v" }, version: 2, migrations });
  const doc = decode(Doc, "v = 1\nday = 2024-01-01\nlist = [1.0, 2024-02-02]\n", "toml");
  expect(textOf(new Doc({ ...doc, list: [7, ...doc.list] }), "toml")).toBe(
    "v = 2\ndate = 2024-01-01\nlist = [7, 1.0, 2024-02-02]\n",
  );
  const Usual = classOf({ date: t.date() }, KEEP);
  expect(textOf(new Usual({ ...decode(Usual, "date = 2024-01-01", "toml") }), "toml")).toBe("date = 2024-01-01\n");
});

test("spellings go with comments, and not into another format", () => {
  const Doc = classOf({ a: t.date().describe("The day") }, KEEP);
  const doc = decode(Doc, "a: 2024-01-01\nb: 1.10\n", "yaml");
  expect(textOf(doc, "yaml", { commentDefaults: true })).toBe("# The day\na: 2024-01-01\nb: 1.10\n");
  expect(textOf(doc, "toml")).toBe('a = "2024-01-01"\nb = 1.1\n');
  expect(toPlain(doc)).toEqual({ a: "2024-01-01", b: 1.1 });
});

test.each([1, 2000])("JSON that had a bare NaN keeps it under keep, and only there (%i rows)", (length) => {
  const Row = classOf({ x: t.float() }, { name: "Row" });
  const row = JSON.stringify(toPlain(new Row({ x: 0.5 })));
  const text = `{"a":1,"rows":[${Array(length).fill(row)},${row.replace("0.5", "NaN")}]}`;
  const fields = { a: t.float(), rows: t.list(Row) };
  for (const given of [text, text.replace('"a":1', '"a":-Infinity').replace("NaN", "1")]) {
    expect(textOf(decode(classOf(fields, KEEP), given, "json"), "json", { indent: 0 })).toBe(given);
    expect(again(classOf(fields), given, "json")).toMatch(/"(NaN|-Infinity)"/);
  }
});

test("a change of a TOML config file leaves the bare dates of t.json() as they are", async () => {
  const Doc = classOf({ n: t.int(), extra: t.json() }, { envelope: false });
  const file = inScratch("config.toml");
  writeFileSync(file, "n = 1\nextra = [2024-01-01]\n");
  await configFile(Doc, file).update(() => ({ n: 2 }));
  expect(readFileSync(file, "utf8")).toBe("n = 2\nextra = [2024-01-01]\n");
});

test("a new text does not take the spelling of another place's old value", () => {
  const Doc = classOf({ debug: t.boolean(), country: t.string() }, { envelope: false, unknown: "keep" });
  const doc = Object.assign(decode(Doc, "debug: no\ncountry: se\n", "yaml"), { debug: true, country: "no" });
  expect(textOf(doc, "yaml")).toBe("debug: true\ncountry: 'no'\n");
});
