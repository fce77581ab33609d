import { readFileSync, writeFileSync } from "node:fs";
import {
  decode,
  encode,
  fromPlain,
  load,
  loadAny,
  migratePlain,
  migration,
  peek,
  save,
  t,
  toPlain,
  validate,
} from "hashpin";
import { configFile } from "hashpin/config";
import { createRecording, resumeRecording } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { migrateAll, readRecords, writeRecords } from "hashpin/stream";
import { describe, expect, test } from "vitest";
import { classOf, errorOf, listening } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Doc = classOf({ n: t.int().default(0) });
const doc = new Doc();
const file = at("doc.json");
await save(doc, file);

async function warningsOf(call, options) {
  const { seen, onWarning } = listening();
  await call({ ...options, onWarning });
  return seen;
}

const CALLS = {
  save: (options) => save(doc, file, options),
  load: (options) => load(Doc, file, options),
  loadAny: (options) => loadAny([Doc], file, options),
  peek: (options) => peek(file, options),
  encode: (options) => encode(doc, json, options),
  decode: (options) => decode(Doc, "{}", "json", options),
  toPlain: (options) => toPlain(doc, options),
  fromPlain: (options) => fromPlain(Doc, {}, options),
  validate: (options) => validate(Doc, {}, options),
  configFile: (options) => configFile(Doc, file, options).update(() => ({ n: 1 })),
  migratePlain: (options) => migratePlain(Doc, {}, options),
  readRecords: (options) => readRecords(Doc, ["{}"], options).next(),
  writeRecords: (options) => writeRecords([doc], at("docs.jsonl"), options),
  migrateAll: (options) => migrateAll(Doc, [{}], options).next(),
  createRecording: async (options) =>
    (await createRecording(doc, at("doc.h5"), { ...options, overwrite: true })).close(),
  resumeRecording: async (options) => (await resumeRecording(Doc, at("doc.h5"), options)).close(),
};

test.each(Object.entries(CALLS))("%s warns once of a misspelt option", async (name, call) => {
  const options = { limts: {}, indent: 2, omitt: undefined, logger: console };
  expect(await warningsOf(call, options)).toEqual([
    `${name} has no option "limts", so it is ignored. Did you mean "limits"?`,
  ]);
  expect(await warningsOf(call, options)).toEqual([]);
});

test("an option of another entry point is no option of save", async () => {
  expect(await warningsOf(CALLS.configFile, { mode: 0o600 })).toEqual([]);
  expect(await warningsOf(CALLS.save, { mode: 0o600 })).toEqual([expect.stringContaining('no option "mode"')]);
});

test.each([
  ["compress", "compression"],
  ["indentation", "indent"],
  ["upgrade", "upgradeInPlace"],
])("%s is taken for %s", async (key, name) => {
  expect(await warningsOf(CALLS.load, { [key]: true })).toEqual([expect.stringContaining(`mean "${name}"?`)]);
});

test("a user's backend may have options of its own", async () => {
  const backend = { ...json, encode: (tree, context) => json.encode(tree, context) };
  expect(await warningsOf(CALLS.save, { backend, indents: 2 })).toEqual([]);
  expect(await warningsOf(CALLS.save, { backend: json, indents: 2 })).toHaveLength(1);
});

describe("asVersion", () => {
  const older = { version: 2, migrations: { 1: migration() }, downgrades: [{ from: 2, to: 1, step: migration() }] };
  const warningsFor = (asVersion) => {
    class Tyre extends classOf({}, { name: "Wheel", ...older }) {}
    const Car = classOf({ wheels: t.list(Tyre).default([]) }, { name: "Car", ...older });
    return warningsOf((options) => [1, 2].map(() => toPlain(new Car(), options)), { asVersion });
  };

  test.each([
    [{ car: 1 }, 'named "car", so that version is ignored. Did you mean "Car"?'],
    [{ Car: 1, Weel: 1 }, 'Did you mean "Wheel"?'],
    [{ Car: 1, Tyre: 1 }, 'Use the stored name, "Wheel".'],
    [{ Vehicle: 1 }, 'Car neither is nor holds a class named "Vehicle"'],
  ])("%j warns once", async (asVersion, message) => {
    expect(await warningsFor(asVersion)).toEqual([expect.stringContaining(message)]);
  });

  test("may list the other classes of a release", async () => {
    expect(await warningsFor({ Car: 1, Wheel: 1, Cart: 3, Invoice: 2 })).toEqual([]);
  });
});

test("upgradeInPlace leaves a file that states another version than the assumed one", async () => {
  const unversioned = ({ version = 1, ...data }) => ({ version, data });
  const migrations = { 1: migration().convert("ms", (seconds) => seconds * 1000) };
  const Timed = classOf({ ms: t.int() }, { version: 2, unversioned, migrations });
  const text = '{"version":2,"ms":5000}';
  writeFileSync(at("timed.json"), text);
  const codes = [];
  const onWarning = ({ code }) => codes.push(code);
  await load(Timed, at("timed.json"), { assumeVersion: 1, upgradeInPlace: true, onWarning });
  expect(codes).toEqual(expect.arrayContaining(["VERSION_IGNORED", "NOT_REWRITTEN"]));
  expect(readFileSync(at("timed.json"), "utf8")).toBe(text);
});

test.each([
  ["u", "x", false],
  ["id", "ip", false],
  ["min", "max", false],
  ["width", "depth", false],
  ["username", "hostname", false],
  ["X", "x", true],
  ["gian", "gain", true],
  ["colour", "color", true],
  ["sample_rate", "sampleRate", true],
  ["temprture", "temperature", true],
])("for %s, %s is offered: %s", (given, name, isOffered) => {
  const { message } = errorOf(() => new (classOf({ [name]: t.int().default(0) }))({ [given]: 1 }));
  expect(message.includes(`Did you mean "${name}"?`)).toBe(isOffered);
});
