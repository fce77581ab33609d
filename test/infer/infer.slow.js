import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { decode, encode, NDArray, t, Versioned } from "hashpin";
import { load as parseYaml } from "js-yaml";
import { pack, unpack } from "msgpackr";
import { describe, expect, test } from "vitest";
import { inProject } from "../history/support.js";
import { linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { AWKWARD, inferred, jsonLines } from "./support.js";

const at = scratch();
const modules = [];

function infer(files, ...flags) {
  const folder = at(`case-${modules.length}`);
  modules.push(join(folder, "schema.ts"));
  return inferred(folder, files, ...flags);
}

/** The module for some values, each of which must be saved as the very same JSON. */
function sourceFor(...values) {
  const { source, savedJson } = infer(
    Object.fromEntries(values.map((value, n) => [`${n}.json`, value])),
    "--no-envelope",
  );
  for (const [n, value] of values.entries()) expect(JSON.stringify(savedJson(`${n}.json`))).toBe(JSON.stringify(value));
  return source;
}

describe("types", () => {
  test("dicts are told from objects by their keys and their values", () => {
    const host = (port) => ({ host: "h", port });
    const source = sourceFor({
      byId: { 17: "a" },
      byPath: { "src/a.ts": 1, "src/b.ts": 2 },
      devDependencies: { vite: "8" },
      servers: Object.fromEntries(["ash", "elm", "fir", "oak", "yew"].map((name, port) => [name, host(port)])),
      size: { width: 1, height: 2, depth: 3 },
      settings: { "editor.size": 12, "editor.font": "mono" },
    });
    expect(source).toContain("byId: t.record(t.string())");
    expect(source).toContain("byPath: t.record(t.int())");
    expect(source).toContain("devDependencies: t.record(t.string())");
    expect(source).toContain("servers: t.record(t.object({ host: t.string(), port: t.int() }))");
    expect(source).toContain("size: t.object({ width: t.int(), height: t.int(), depth: t.int() })");
    expect(source).toContain('settings: t.object({ "editor.size": t.int(), "editor.font": t.string() })');
  });

  test("objects under keys that differ between samples are a dict only if they have keys in common", () => {
    const source = sourceFor(
      { jobs: { lint: { os: "a", steps: 1 }, test: { os: "b", needs: "lint" } }, tools: { ruff: { width: 1 } } },
      { jobs: { publish: { os: "a", token: "t", steps: 2 } }, tools: { mypy: { strict: true }, tox: { envs: 2 } } },
    );
    expect(source).toContain("jobs: t.record(job)");
    expect(source).toContain("tools: t.object({");
  });

  test("a text is a tag only where it decides the other keys", () => {
    const [disc, bar] = [
      { figure: "disc", radius: 1 },
      { figure: "bar", length: 2 },
    ];
    const source = sourceFor({
      figures: [disc, bar, disc, bar],
      people: [{ name: "Ada", born: 1815 }, { name: "Bo" }],
      pets: [
        { type: "cat", age: 1 },
        { type: "dog", age: 2 },
      ],
      actions: [
        { type: "add", payload: { text: "a" } },
        { type: "drop", payload: { id: 1 } },
      ],
    });
    expect(source).toContain("figures: t.list(t.union(discFigure, barFigure))");
    expect(source).toContain("actions: t.list(t.union(addAction, dropAction))");
    expect(source).toContain("people: t.list(t.object({ name: t.string(), born: t.optional(t.int()) }))");
    expect(source).toContain("pets: t.list(t.object({ type: t.string(), age: t.int() }))");
  });

  test("a text is a date only if a save spells it the same", () => {
    const texts = ["20310304", "2031-03-04 09:30:00", "2031-02-30", "2031-03-04T09:30:00+0100", "22:22", "2031-W01-1"];
    const source = sourceFor({
      ...Object.fromEntries(texts.map((text, n) => ["abcdef"[n], text])),
      mixed: ["2031-03-04", "2031-03-04T09:30:00Z"],
    });
    expect(source).not.toMatch(/t\.(?:date|time)/);
  });

  test("mixed values, tuples and trees", () => {
    const leaf = { name: "b", children: [] };
    const source = sourceFor({
      mixed: [1, "a", null],
      pairs: [
        ["a", 1],
        ["b", 2],
      ],
      tree: { name: "a", children: [leaf] },
    });
    expect(source).toContain("mixed: t.list(t.nullable(t.union(t.string(), t.int())))");
    expect(source).toContain("pairs: t.list(t.tuple(t.string(), t.int()))");
    expect(source).toMatch(/t\.lazy\.\n +children: t\.list\(t\.json\(\)\)/);
  });

  test("keys and tags stay text, as fields, in comments and in names", () => {
    const each = (valueFor) => Object.fromEntries(AWKWARD.map((key, n) => [key, valueFor(key, n)]));
    const source = sourceFor(
      { nulls: each((_, n) => (n % 3 ? null : n || "")), all: each((_, n) => (n % 2 ? n : "")), ...each(() => true) },
      {},
    );
    expect(source).toContain('kernel0Field: t.int().storedAs("kernel:0")');
    expect(source.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u2028]/u);
    sourceFor({ list: AWKWARD.map((key) => ({ type: "k", [key]: [{ a: 1, b: 2, c: 3, [`d${key}`]: 4 }] })) });
  });

  test("whatever JSON the samples have loads and is saved unchanged", () => {
    const key = fc.constantFrom("type", "a", "b", "c", "1", "x/y", "k:0", "constructor");
    const leaf = fc.constantFrom(
      null,
      true,
      0,
      1.5,
      1e21,
      "",
      "on",
      "off",
      "NaN",
      "2031-03-04",
      "2031-03-04T09:30:00Z",
    );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof({ maxDepth: 3 }, leaf, fc.array(tie("value"), { maxLength: 3 }), tie("object"), tie("object")),
      object: fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
    }));
    const seed = Number(process.env.SEED ?? 1);
    const sample = (n) =>
      fc.sample(value, { seed: seed * 3 + n, numRuns: 45 }).map((part, index) => [`f${index}`, part]);
    sourceFor(...[0, 1, 2].map((n) => Object.fromEntries(sample(n))));
  });
});

describe("formats", () => {
  test("npm's lock file", () => {
    const text = readFileSync(join(ROOT, "package-lock.json"), "utf8");
    const { source, savedJson } = infer({ "lock.json": text }, "--version-key", "lockfileVersion");
    expect(source).toContain("packages: t.record(rootPackage)");
    expect(source).toContain('envelope: { key: "lockfileVersion" }');
    expect(JSON.stringify(savedJson("lock.json"))).toBe(JSON.stringify(JSON.parse(text)));
  });

  test.each([
    ["a.json", '{ "gain": 2.0, "count": 2, "label": " 2.0 ", "big": 9007199254740993 }'],
    ["a.jsonl", '{"gain":2.0,"count":2,"label":" 2.0 ","big":9007199254740993}\n'],
    ["exponent.json", '{ "gain": 2e3, "count": 2, "label": " 2.0 ", "big": 9007199254740993 }'],
    [
      "utf16.toml",
      Buffer.from('\ufeffgain = 2.0\ncount = 2\nlabel = " 2.0 "\nbig = 9007199254740993\n', "utf16le").swap16(),
    ],
    ["a.toml", 'gain = 2.0\ncount = 2\nlabel = " 2.0 "\nbig = 9007199254740993\n'],
    ["a.yaml", 'gain: 2.0\ncount: 2\nlabel: " 2.0 "\nbig: 9007199254740993\n'],
  ])("numbers in %s", (name, text) => {
    const { source, saved } = infer({ [name]: text }, "--no-envelope");
    expect(source).toMatch(/gain: t.float\(\),\s+count: t.int\(\),\s+label: t.string\(\),\s+big: t.bigint\(\)/);
    expect(String(saved(name))).toMatch(/ 2\.0 [\s\S]*[ :]9007199254740993\b/);
  });

  test("YAML's words and numbers that may be text", () => {
    const text = "country: no\nzip: 01234\nmixed: [1, a, true, 2.5]\nday: 2031-03-04\n";
    const { saved } = infer({ "a.yaml": text }, "--no-envelope");
    const written = String(saved("a.yaml"));
    expect(written).toBe("country: no\nzip: 01234\nmixed:\n- 1\n- a\n- true\n- 2.5\nday: 2031-03-04\n");
    expect(parseYaml(written)).toEqual(parseYaml(text));
  });

  test("MessagePack's timestamps and bytes stay what they are, and so does text", () => {
    const value = { at: new Date(5), text: new Date(5).toISOString(), blob: Buffer.of(1), odd: ["a", Buffer.of(2)] };
    const { source, saved } = infer({ "a.msgpack": pack(value) }, "--no-envelope");
    expect(source).toMatch(
      /at: t.datetime\(\),\s+text: t.string\(\),\s+blob: t.bytes\(\),\s+\/\/ Kept, but not declared: "odd"/,
    );
    expect(unpack(saved("a.msgpack"))).toEqual(value);
  });

  test.each(["json", "yaml", "toml", "msgpack", "hdf5"])(
    "a file of hashpin's own in %s keeps its classes and arrays",
    (format) => {
      const Probe = Versioned({ name: "lab.Probe", version: 2, oldestVersion: 2, fields: { id: t.int() } });
      const fields = { probes: t.list(Probe), frames: t.ndarray("uint16") };
      const Scan = Versioned({ name: "Scan", version: 3, oldestVersion: 3, fields });
      const frames = new NDArray(new Uint16Array(6), [2, 3]).withAttrs({ units: "mV" });
      const bytes = encode(
        new Scan({ probes: Array.from({ length: 40 }, (_, id) => new Probe({ id })), frames }),
        format,
      );
      const { source, saved } = infer({ [`a.${format}`]: bytes });
      expect(source).toContain('t.ndarray("uint16").shape([null, null]).attrs({ units: t.string() })');
      expect(source).toContain(`name: "Scan",\n  version: 3,\n  hash: "${Scan.schema.hash}"`);
      const again = (stored) => encode(decode(Scan, stored, format), "json");
      expect(again(saved(`a.${format}`))).toEqual(again(bytes));
    },
  );
});

test("a field that refers to a shared instance has that instance's class", () => {
  const Probe = Versioned({ name: "Probe", version: 1, fields: { id: t.int() } });
  const Rig = Versioned({ name: "Rig", version: 1, fields: { all: t.list(Probe), active: Probe } });
  const probe = new Probe({ id: 4 });
  const bytes = encode(new Rig({ all: [probe], active: probe }), "json", { sharedRefs: true });
  const { source, savedJson } = infer({ "a.json": bytes });
  expect(source).toContain("active: Probe,");
  expect(savedJson("a.json").active.id).toBe(4);
});

describe("records", () => {
  const events = [
    { at: 1, event: "page_view", url: "/" },
    { at: 2, event: "click", x: 3 },
  ];

  test("with no envelope, each kind of record is a subclass, and other kinds still load", () => {
    const { source, saved, write, ok } = infer({ "log.jsonl": jsonLines(events) }, "--no-envelope");
    expect(source).toContain("export class PageView extends Root.extend({");
    expect(source).toContain("Root.register(PageView, Click);");
    expect(String(saved("log.jsonl"))).toBe(jsonLines(events));
    write("other.jsonl", jsonLines([{ at: 3, event: "scroll", by: 1 }]));
    ok("validate", "other.jsonl", "--schemas", "schema.js", "--class", "Root");
  });

  test("what only a late record has is found", () => {
    const records = Array.from({ length: 5000 }, (_, id) => ({ id, size: 1, name: "a" }));
    records.push({ id: 0.5, size: 1, name: "a", late: true }, { id: 1, name: "a" });
    const { source, saved } = infer({ "log.jsonl": jsonLines(records) }, "--no-envelope");
    expect(source).toMatch(
      /id: t.float\(\),\s+size: t.optional\(t.int\(\)\),\s+name: t.string\(\),\s+late: t.optional/,
    );
    expect(String(saved("log.jsonl"))).toBe(jsonLines(records));
  });

  test("records of several of hashpin's classes", () => {
    const records = ["Start", "Stop"].map((object, n) => ({
      __versionable__: { object, version: n + 1 },
      [object]: n,
    }));
    const { saved } = infer({ "log.jsonl": jsonLines(records) });
    expect(
      String(saved("log.jsonl"))
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toMatchObject(records);
  });

  test("a MessagePack sequence", () => {
    const project = inProject(
      linkedProject(at("sequence"), { "log.msgpack": Buffer.concat(events.map((one) => pack(one))) }),
    );
    const source = project.ok("infer", "log.msgpack", "--records", "--name", "Entry");
    expect(source).toContain("export class Entry extends");
    expect(source).toContain("x: t.optional(t.int())");
  });
});

describe("versions", () => {
  test("texts are spellings of one version, and each is written back", () => {
    const { source, savedJson } = infer(
      { "a.json": { v: "1.10", a: 1 }, "b.json": { v: "1.9", a: 1 } },
      "--version-key",
      "v",
    );
    expect(source).toContain('envelope: { key: "v", spelled: { 1: ["1.9", "1.10"] } }');
    expect([savedJson("a.json").v, savedJson("b.json").v]).toEqual(["1.10", "1.9"]);
  });

  test("older samples load through steps that are left to fill in", () => {
    const { source, savedJson } = infer(
      { "a.json": { v: 0, old: 1 }, "b.json": { v: 2 }, "c.json": {} },
      "--version-key",
      "v",
    );
    expect(source).toMatch(/oldestVersion: 0,[\s\S]*unversioned: 0,[\s\S]*0: migration\(\),\s+1: migration\(\),/);
    expect(savedJson("a.json")).toEqual({ v: 2, old: 1 });
  });
});

test.each([
  [["list.json"], 1, /list\.json: expected an object.*found a list of 1\. Put it under a key/],
  [["bad.jsonl"], 1, /bad\.jsonl.*line 2/],
  [["empty.jsonl"], 1, /empty\.jsonl: found no records/],
  [["missing.json"], 1, /missing\.json/],
  [["a.json", "--version-key", "v"], 1, /a\.json: expected a whole number or a text under "v", found 1\.5/],
  [["a.json", "--version-key", "v", "--no-envelope"], 2, /cannot be used with/],
  [["a.json", "--name", "a b"], 2, /expected a class name/],
])("infer %j is refused, and prints no module", (args, code, message) => {
  const files = { "list.json": "[{}]", "bad.jsonl": "{}\n{\n", "empty.jsonl": "", "a.json": '{"v":1.5}' };
  const { status, stdout, stderr } = inProject(linkedProject(at(`refused ${args}`), files)).run("infer", ...args);
  expect(stderr).toMatch(message);
  expect([status, stdout]).toEqual([code, ""]);
});

test.each(["typescript", "typescript5"])("all those modules pass the strict checks of %s", (compiler) => {
  const flags = "--strict --noEmit --noUnusedLocals --skipLibCheck --module nodenext --target es2022".split(" ");
  expect(modules.length).toBeGreaterThan(0);
  const { status, stdout } = node([join(ROOT, "node_modules", compiler, "bin/tsc"), ...flags, ...modules], {
    cwd: at("case-0"),
  });
  expect(status, stdout).toBe(0);
});
