import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { inProject, MANIFEST, schemas } from "../history/support.js";
import { linkedProject, node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const [DOC, LOCK] = ["schemas/doc.js", "hashpin.lock.json"];
let count = 0;

const projectOf = (files) =>
  inProject(linkedProject(path(`project-${count++}`), { "package.json": MANIFEST, ...files }));

function accepted(classes) {
  const project = projectOf({ [DOC]: schemas(classes) });
  project.ok("accept");
  return project;
}

const rules = ({ findings }) => findings.map(({ rule }) => rule);
const snapshot = ({ read }) => [read(DOC), read(LOCK)];

describe("accept", () => {
  test("refuses a harmful change and writes nothing, until it is forced for that class", () => {
    const project = accepted({
      Doc: "version: 1, fields: { a: t.int() }",
      Other: "version: 1, fields: { c: t.int() }",
    });
    project.edit(DOC, "a: t.int()", "b: t.int().default(0)");
    project.edit(DOC, "c: t.int()", "c: t.float()");
    const before = snapshot(project);
    expect(project.json("accept")).toMatchObject({
      status: 1,
      findings: [{ rule: "required-field-dropped", path: "a", line: 2 }],
    });
    expect(project.run("accept", "--force").status).toBe(2);
    expect(snapshot(project)).toEqual(before);
    expect(project.json("accept", "--force", "Doc").accepted).toMatchObject([
      { name: "Doc", pinned: true, locked: true },
    ]);
  });

  test("remembers that files from before a new field lack it, and that older code does not read a wider type", () => {
    const project = accepted({ Doc: "version: 1, fields: { a: t.int() }" });
    project.edit(DOC, "a: t.int()", 'a: t.float(), b: t.string().default("")');
    project.ok("accept");
    expect(project.json("check", "--forward").findings).toMatchObject([
      { rule: "forward-breaking", message: /^a: was int/ },
    ]);
    project.ok("accept", "--readers-updated");
    project.ok("check", "--forward");
    project.edit(DOC, "version: 1,", "version: 2, migrations: { 1: (data) => void data.b.trim() },");
    project.ok("accept");
    const [{ rule, input }] = project.json("check").findings;
    expect([rule, Object.keys(input)]).toEqual(["step-throws", ["__versionable__", "a"]]);
    project.edit(
      "package.json",
      '"schemas":',
      '"waive": [{ "class": "Doc", "version": 1, "rule": "step-throws" }], "schemas":',
    );
    project.ok("check");
  });

  test("carries a history over to a class's new name", () => {
    const project = accepted({ Doc: "version: 1, fields: {}", Holder: "version: 1, fields: { doc: Doc }" });
    project.edit(DOC, 'name: "Doc"', 'name: "Page", oldNames: ["Doc"]');
    project.ok("accept");
    expect(Object.keys(project.lock().classes)).toEqual(["Holder", "Page"]);
    project.ok("check");
    project.edit(DOC, ', oldNames: ["Doc"]', "");
    expect(rules(project.json("accept"))).toEqual(["old-name-removed"]);
  });
});

describe("with skipDefaults", () => {
  test("a changed default needs a version, whose step gives old files the old one", () => {
    const project = accepted({ Doc: "version: 1, skipDefaults: true, fields: { retries: t.int().default(3) }" });
    project.edit(DOC, "skipDefaults: true", "skipDefaults: false");
    project.ok("accept");
    project.edit(DOC, "default(3)", "default(5)");
    expect(rules(project.json("accept"))).toEqual(["default-changed"]);
    project.ok("bump", "Doc");
    expect(project.read(DOC)).toContain('migration().add("retries", 3)');
    project.ok("check");
  });

  test("a default instance follows its own class's steps", () => {
    const Doc = "version: 1, skipDefaults: true, fields: { probe: t.of(Probe).default(new Probe({ gain: 1 })) }";
    const project = accepted({ Probe: "version: 1, fields: { gain: t.int() }", Doc });
    project.write(DOC, project.read(DOC).replaceAll("gain", "level"));
    project.ok("bump", "Probe");
    project.ok("check");
    project.edit(DOC, "level: 1", "level: 2");
    expect(rules(project.json("check"))).toEqual(["default-changed"]);
  });
});

test("check ignores descriptions, order and the defaults that files spell out", () => {
  const project = accepted({ Doc: 'version: 1, fields: { a: t.int().default(1), b: t.enum("B", [1, 2]) }' });
  project.edit(DOC, /fields: .*\]\) \}/, 'fields: { b: t.enum("B", [2, 1]), a: t.int().default(2).describe("new") }');
  expect(project.json("check").findings).toEqual([]);
});

test("bump writes the step of a version that was raised by hand, and keeps what aliases read", () => {
  const project = accepted({ Doc: 'version: 1, fields: { a: t.int().alias("old"), o: t.object({ x: t.int() }) }' });
  project.edit(DOC, "version: 1", "version: 2");
  project.edit(
    DOC,
    /fields: .*\}\) \} \}/,
    "fields: { b: t.int(), o: t.object({ y: t.int(), z: t.nullable(t.int()) }) } }",
  );
  expect(project.json("bump", "Doc").operations).toMatchObject([
    { op: "rename", from: "a", field: "b", guess: expect.any(String) },
    { op: "rename", from: "old", field: "b" },
    { op: "rename", from: "o.x", field: "o.y" },
    { op: "add", field: "o.z", value: null },
  ]);
  expect(project.json("check")).toMatchObject({ status: 0, versions: 2 });
});

test("a module in UTF-16 is refused by that name", () => {
  const project = accepted({ Doc: "version: 1, fields: { a: t.int() }" });
  project.write(DOC, Buffer.from(`\ufeff${project.read(DOC)}`, "utf16le"));
  expect(project.run("accept").stderr).toMatch(/doc.js: .*it is UTF-16. Save it as UTF-8/);
});

describe("a project that cannot be read is left alone", () => {
  const project = accepted({ Doc: "version: 1, fields: { a: t.int() }" });
  project.edit(DOC, "a: t.int()", "a: t.float()");
  const [source, lock] = snapshot(project);
  test.each([
    ["accept", LOCK, lock.slice(0, 150), /lock.json: .*not valid JSON.*Restore it/],
    ["bump Doc", LOCK, "", /lock.json: the file is empty/],
    ["init", LOCK, `<<<<<<< HEAD\n${lock}`, /line 1: the lock has a merge conflict/],
    ["check", LOCK, lock.replace('"int"', '"integer"'), /damaged at classes.Doc.versions\[0\].fields.a.kind/],
    ["accept", LOCK, lock.replace('"format": 1', '"format": 2'), /format 2.*Upgrade hashpin/],
    ["accept", DOC, `${source}throw new Error("no database");`, /doc.js: the module failed to import.*no database/],
    ["bump Doc", DOC, `${source}class {`, /doc.js: the module failed to import/],
    [
      "accept",
      DOC,
      source + schemas({ Twin: 'name: "Doc", version: 1, fields: {}' }).split("\n")[1],
      /two classes have the stored name Doc/,
    ],
  ])("%s with a damaged %s", (command, file, damaged, message) => {
    project.write(DOC, source);
    project.write(LOCK, lock);
    project.write(file, damaged);
    const before = snapshot(project);
    const { status, stderr } = project.run(...command.split(" "));
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(snapshot(project)).toEqual(before);
  });
});

test("wrong usage exits with 2", () => {
  const project = accepted({ Doc: "version: 1, fields: {}" });
  for (const [args, message] of [
    ["bump Dock", /Did you mean "Doc"/],
    ["diff Doc 7", /no version 7/],
    ["plan Doc one", /whole number/],
    ["new ../up", /starts with a capital/],
  ]) {
    expect(project.run(...args.split(" "))).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  }
  project.write("package.json", "{}");
  expect(project.run("check")).toMatchObject({ status: 2, stderr: expect.stringContaining("hashpin init") });
});

test("modules load in any dialect, and what they print or leave running does no harm", () => {
  const header = 'import { t, Versioned } from "hashpin";\n';
  const project = projectOf({
    "tsconfig.json": '{ "compilerOptions": { "paths": { "@lib/*": ["./lib/*"] } } }',
    "lib/mode.ts": "export enum Mode { Fast, Slow }",
    "lib/probe.ts": `${header}export class Probe extends Versioned({ name: "Probe", version: 1, fields: {} }) {}`,
    "lib/name.mts": 'export const NAME: string = "A";',
    "schemas/a.ts": `${header}import { Mode } from "@lib/mode"; import { Probe } from "../lib/probe.js"; import { NAME } from "../lib/name.mjs";
      console.log("hello"); setInterval(() => {}, 1000);
      export default class extends Versioned({ name: NAME, version: 1, fields: { mode: t.enum("Mode", Mode), probe: Probe } }) {}`,
    "schemas/a.test.ts": 'throw new Error("a test");',
    "schemas/b.cjs":
      'const { Versioned } = require("hashpin"); class B extends Versioned({ name: "B", version: 1, fields: {} }) {}',
  });
  expect(project.json("accept").accepted).toMatchObject(["A", "B", "Probe"].map((name) => ({ name, pinned: true })));
});

test("init and new suit a CommonJS project, and overwrite nothing", () => {
  const manifest = '\ufeff{\r\n\t"name": "old"\r\n}\r\n';
  const project = projectOf({ "package.json": manifest });
  project.ok("init", "--schemas", "models");
  expect(project.read("package.json")).toBe(
    '\ufeff{\r\n\t"name": "old",\r\n\t"hashpin": {\r\n\t\t"schemas": ["models"]\r\n\t}\r\n}\r\n',
  );
  project.ok("new", "HTTPServer");
  expect(node(["test/http-server.test.js"], { cwd: project.folder }).status).toBe(0);
  rmSync(join(project.folder, "test"), { recursive: true });
  expect(project.run("new", "HttpServer")).toMatchObject({ status: 1, stderr: expect.stringContaining("exists") });
  expect([readdirSync(join(project.folder, "models")), existsSync(join(project.folder, "test"))]).toEqual([
    ["http-server.js"],
    false,
  ]);
});

test("decorated classes load as TypeScript would compile them", () => {
  const files = {
    "package.json": MANIFEST,
    "schemas/dto.ts": `import "reflect-metadata";
      import { Expose } from "class-transformer";
      import { t } from "hashpin";
      import { versioned } from "hashpin/class-transformer";
      class User { @Expose({ name: "user_id" }) id!: number; @Expose() role = "guest"; }
      export default versioned(User, { name: "User", version: 1, fields: { user_id: t.int(), role: t.string() } });`,
    "hashpin.samples/User/v1/a.json": '{ "user_id": 1, "role": "admin" }',
  };
  const project = inProject(linkedProject(path("decorated"), files, ["class-transformer", "reflect-metadata"]));
  project.ok("accept");
  expect(project.json("check")).toMatchObject({ status: 0, stashed: 1 });
  expect(project.run("convert", "hashpin.samples/User/v1/a.json", "b.json", "--class", "User")).toMatchObject({
    status: 0,
  });
  expect(JSON.parse(project.read("b.json"))).toMatchObject({ user_id: 1, role: "admin" });
});
