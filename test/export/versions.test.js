// A project goes through several versions with the real command, and each is then exported from the lock.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toAvro, toJsonSchema, toProto, toPython, toTypeScript, toZod } from "hashpin/export";
import { beforeAll, expect, test } from "vitest";
import { CLI, linkedProject, node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { quiet, stored, warningsOf } from "./classes.js";
import { consume, consumeAll } from "./consumers.js";

const manifest = JSON.stringify({ type: "module", hashpin: { schemas: ["scan.js"] } });
const cwd = linkedProject(scratch()("project"), { "package.json": manifest });

const PROBE_1 = "version: 1, fields: { gain: t.float() }";
const PROBE_2 = 'version: 2, fields: { scale: t.float() }, migrations: { 1: migration().rename("gain", "scale") }';
const SCAN_1 = (
  more,
) => `version: 1, fields: { ${more} title: t.string(), debug: t.boolean(), count: t.int(), probe: Probe,
  mode: t.enum("Mode", ["fast", "slow"]), origin: t.object({ y: t.int(), x: t.int() }),
  shape: t.union(t.object({ api: t.literal(1), kind: t.literal("disc"), size: t.int() }), t.object({ api: t.literal(1), kind: t.literal("square"), size: t.int() })) }`;
const SCAN_2 = `version: 2, fields: { probe: Probe, added: t.boolean().default(false), label: t.string(), count: t.float(),
  mode: t.enum("Mode", ["auto", "slow", "fast"]), origin: t.object({ w: t.optional(t.int()), x: t.int(), y: t.int() }),
  shape: t.union(...["box", "square", "disc"].map((kind) => t.object({ api: t.literal(1), kind: t.literal(kind), size: t.int() }))),
  note: t.string().default("") }, migrations: { 1: migration().rename("title", "label").drop("debug") }`;
const COMMON = { count: 3, mode: "slow", origin: { x: 1, y: 2 }, shape: { api: 1, kind: "disc", size: 4 } };

const STAGES = [
  [SCAN_1(""), PROBE_1, { title: "a", debug: true }, { gain: 1 }],
  [SCAN_1('note: t.string().default(""),'), PROBE_2, { title: "a", debug: true }, { scale: 1 }],
  [SCAN_2, PROBE_2, { label: "a" }, { scale: 1 }],
];
const stages = [];
let Scan;
let lock;

beforeAll(async () => {
  for (const [index, [scan, probe, fields, probeFields]] of STAGES.entries()) {
    const source = `import { migration, t, Versioned } from "hashpin";
export class Probe extends Versioned({ name: "Probe", ${probe} }) {}
export class Scan extends Versioned({ name: "Scan", ${scan} }) {}`;
    for (const name of ["scan.js", `stage${index}.js`]) writeFileSync(join(cwd, name), source);
    expect(node([CLI, "accept"], { cwd })).toMatchObject({ status: 0 });
    const module = await import(join(cwd, `stage${index}.js`));
    Scan = module.Scan;
    lock = JSON.parse(readFileSync(join(cwd, "hashpin.lock.json"), "utf8"));
    stages.push({
      Scan,
      lock,
      document: stored(new Scan({ ...COMMON, ...fields, probe: new module.Probe(probeFields) })),
    });
  }
});

const at = (version) => ({ ...quiet, lock, version });
const documents = () => stages.map(({ document }) => document);

test("the schema of a version takes every file of that version, and no other", () => {
  const requests = [1, 2].map((version) => ({ schemas: [toJsonSchema(Scan, at(version))], documents: documents() }));
  expect(consumeAll("ajv", requests)).toEqual([
    [true, true, false],
    [false, false, true],
  ]);
});

test("so do the separate files that the command writes", () => {
  const args = "export --format json-schema --all-versions --separate-files --out schemas".split(" ");
  expect(node([CLI, ...args], { cwd }).status).toBe(0);
  const files = readdirSync(join(cwd, "schemas"));
  expect(files).toEqual(["Probe_v1", "Probe_v2", "Scan_v1", "Scan_v2"].map((stem) => `${stem}.schema.json`));
  const all = files.map((file) => JSON.parse(readFileSync(join(cwd, "schemas", file), "utf8")));
  const requests = [2, 3].map((index) => ({ schemas: [all[index], ...all.slice(0, 2)], documents: documents() }));
  expect(consumeAll("ajv", requests)).toEqual([
    [true, true, false],
    [false, false, true],
  ]);
});

test("today's proto reads the bytes of the first, and misreads nothing", () => {
  const text = toProto(stages[0].Scan, { ...quiet, lock: stages[0].lock });
  const reader = toProto(Scan, at(2));
  const kept = { mode: "MODE_SLOW", origin: { x: "1", y: "2" }, shape: { as_kind_disc: { size: "4" } } };
  const values = [{ ...kept, title: "a", debug: true, count: 3, probe: { gain: 1.5 } }];
  const [first, locked, current] = consumeAll("proto", [
    { text, reader, message: "Scan", values },
    { text: toProto(Scan, at(1)), message: "Scan" },
    { text: reader, message: "Scan" },
  ]);
  expect(first.values).toEqual([{ ...kept, label: "a", probe: { scale: 1.5 } }]);
  expect(locked.numbers).toEqual({ ...first.numbers, note: 8 });
  expect(current.numbers).toEqual({ label: 1, probe: 4, mode: 5, origin: 6, shape: 7, note: 8, added: 9, count: 10 });
  expect(reader).toContain('reserved 2, 3;\n  reserved "debug", "title";');
});

test("proto numbers that the lock does not hold are reported", () => {
  const aboutNumbers = (options) =>
    warningsOf(toProto, Scan, options).filter((message) => message.startsWith("Scan: the field numbers"));
  expect(aboutNumbers({ lock })).toEqual([]);
  expect(aboutNumbers({})).toEqual([expect.stringContaining("Export with hashpin.lock.json")]);
  expect(aboutNumbers({ lock: stages[1].lock })).toEqual([expect.stringContaining('Run "hashpin accept"')]);
});

test("an Avro record has one layout, from the class or from the lock, and renames resolve", () => {
  const names = (schema) => JSON.stringify(schema, ["name", "type", "fields", "symbols"]);
  expect(names(toAvro(Scan, at(1)))).toBe(names(toAvro(stages[1].Scan, { ...quiet, lock: stages[1].lock })));
  const [schema, reader] = stages
    .slice(0, 2)
    .map(({ Scan: Class, lock: then }) => toAvro(Class, { ...quiet, lock: then }));
  const value = { ...COMMON, title: "a", debug: true, shape: { ScanShape: COMMON.shape } };
  expect(consume("avro", { schema, reader, values: [{ ...value, probe: { gain: 1.5 } }] })).toEqual([
    { ...value, note: "", probe: { scale: 1.5 } },
  ]);
});

test("generated code has the fields and the pin of the version", () => {
  for (const exporter of [toTypeScript, toZod, toPython]) {
    const text = exporter(Scan, at(1));
    expect(text).toContain(stages[1].Scan.schema.hash);
    expect(text).toMatch(/^ +title: /m);
    expect(text).not.toContain("label");
  }
  expect(warningsOf(toPython, Scan, at(1))).toContain(
    "Scan.note: the default is left out, because the lock does not hold its value",
  );
});

test("a version that is not there, or a damaged lock, is an error", () => {
  expect(() => toZod(Scan, at(3))).toThrow("Scan: expected version 1 or 2, found 3.");
  expect(() => toZod(Scan, { version: 1 })).toThrow("pass the content of hashpin.lock.json as lock");
  expect(() => toZod(Scan, { lock: "hashpin.lock.json" })).toThrow('expected an object, found "hashpin.lock.json"');
});
