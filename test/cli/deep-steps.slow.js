import { describe, expect, test } from "vitest";
import { oldFiles } from "../history/edit-trials.js";
import { Scenario, shaped, sourceOf } from "../history/random-edits.js";
import { inProject, MANIFEST } from "../history/support.js";
import { linkedProject, node } from "../support/installed.js";
import { seededRandom } from "../support/random.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const DOC = "schemas/doc.js";
let count = 0;

const declare = (name, fields, base) =>
  `export class ${name} extends ${base ? `${base}.extend` : "Versioned"}({ name: "${name}", version: 1, fields: { ${fields} } }) {}\n`;

function accepted(source) {
  const module = source.startsWith("import { t,")
    ? source
    : `import { migration, t, Versioned } from "hashpin";\n${source}`;
  const project = inProject(linkedProject(path(`${count++}`), { "package.json": MANIFEST, [DOC]: module }, ["zod"]));
  project.ok("accept");
  return {
    ...project,
    change: (part, replacement) => project.edit(DOC, part, replacement),
    rules: (...flags) => project.json("check", ...flags).findings.map(({ rule }) => rule),
    /** The value of an expression, in which `h` is hashpin and `s` the module. */
    value(code) {
      const script = `import * as h from "hashpin"; import * as s from "./${DOC}"; console.log(JSON.stringify(${code}))`;
      const { stdout, stderr } = node(["--input-type=module", "-e", script], { cwd: project.folder });
      expect(stderr).toBe("");
      return JSON.parse(stdout);
    },
    load(name, stored) {
      return this.value(`h.fromPlain(s.${name}, ${JSON.stringify(stored)}, { assumeVersion: 1 })`);
    },
  };
}

test.each(["wrap", "move", "toClass", "toObject"])("the commands carry out a random %s", (edit) => {
  let scenario;
  for (let seed = 1; scenario?.edit !== edit; seed++) scenario = new Scenario(seededRandom(seed));
  const files = oldFiles(scenario);
  const project = accepted(sourceOf(scenario.before));
  project.write(DOC, sourceOf(scenario.after));
  for (const name of scenario.bumped) project.ok("bump", name);
  // A value for the stubs, which no file here needs, and the end of a class that became an object.
  const stub = /add\("([^"]*)", \(\) => \{[^}]*\}\)/;
  expect(project.read(DOC)).not.toMatch(stub);
  for (const { rule, className } of project.json("check").findings)
    if (rule === "class-removed") project.ok("accept", "--force", className);
  project.ok("accept");
  expect(project.rules()).toEqual([]);
  project.write("old.json", JSON.stringify(files.map(({ file }) => file)));
  const loaded = project.value(
    'JSON.parse((await import("node:fs")).readFileSync("old.json")).map((file) => h.fromPlain(s.Root, file))',
  );
  expect(loaded).toEqual(files.map(({ values }) => shaped(scenario.after, values)));
});

describe("a family", () => {
  const FAMILY =
    declare("Base", "delay: t.int(), note: t.string()") +
    declare("Mid", "a: t.int()", "Base") +
    declare("Sub", "", "Mid");
  const old = { delay: 2, note: "n", a: 1 };
  const CONVERT = 'migration().convert("delay", (s) => s * 1000)';

  test("has one bump and one step, also for a field that goes down to a subclass", () => {
    const project = accepted(FAMILY);
    project.change(", note: t.string()", "");
    project.change("a: t.int()", "b: t.int(), note: t.string()");
    expect(project.json("bump", "Base").descendants.map(({ name }) => name)).toEqual(["Mid", "Sub"]);
    project.change("migration()", CONVERT);
    expect(project.rules()).toEqual([]);
    expect(project.load("Sub", old)).toEqual({ delay: 2000, note: "n", b: 1 });
  });

  test("is faulted where only the base has the step, until the remedy is followed", () => {
    const project = accepted(FAMILY);
    project.change("version: 1", `version: 2, migrations: { 1: ${CONVERT} }`);
    project.write(DOC, project.read(DOC) + declare("Added", "", "Base"));
    project.ok("accept");
    expect(project.json("check").findings).toMatchObject([
      { rule: "base-step-missing", className: "Mid", remedy: expect.stringContaining('"hashpin bump Mid"') },
    ]);
    project.ok("bump", "Mid");
    expect(project.rules()).toEqual([]);
    expect(project.load("Sub", old).delay).toBe(2000);
  });

  test("may repeat the step by hand", () => {
    const project = accepted(FAMILY);
    project.write(DOC, project.read(DOC).replaceAll("version: 1", `version: 2, migrations: { 1: ${CONVERT} }`));
    project.ok("accept");
    expect(project.rules()).toEqual([]);
  });
});

describe("a move between a class and its holder", () => {
  const ZOOM = ", zoom: t.float().default(1)";

  test("is seen although the nested class was accepted first", () => {
    const project = accepted(declare("Win", "w: t.int()") + declare("App", `win: Win${ZOOM}`));
    project.change(ZOOM, "");
    project.change("w: t.int()", `w: t.int()${ZOOM}`);
    project.ok("accept", "Win");
    project.ok("bump", "App");
    expect(project.rules()).toEqual([]);
    expect(project.load("App", { win: { w: 1 }, zoom: 3 })).toEqual({ win: { w: 1, zoom: 3 } });
  });

  test("is marked as a guess when the nested class drops the field", () => {
    const project = accepted(declare("Win", `w: t.int()${ZOOM}`) + declare("App", "win: Win"));
    project.change(ZOOM, "");
    project.change("win: Win", `win: Win${ZOOM}`);
    expect(project.ok("bump", "Win")).toMatch(/drop zoom +guessed: it may instead have become zoom of App/);
  });

  test("is faulted where the field was there all along", () => {
    const project = accepted(declare("Win", "zoom: t.optional(t.float())") + declare("App", `win: Win${ZOOM}`));
    project.change(ZOOM, "");
    expect(project.ok("bump", "App")).toMatch(/drop zoom +guessed: it may instead have become win.zoom/);
    project.change('drop("zoom")', 'rename("zoom", "win.zoom")');
    expect(project.rules()).toEqual(["step-throws"]);
  });
});

test("bump reaches one member of a union, and makes no optional object", () => {
  const shapes =
    't.union(t.object({ kind: t.literal("disc"), r: t.int() }), t.object({ kind: t.literal("box"), w: t.int() }))';
  const project = accepted(declare("A", `shapes: t.list(${shapes}), o: t.optional(t.object({ n: t.int() }))`));
  project.change("r: t.int()", "radius: t.int()");
  project.change("n: t.int()", "n: t.int(), tags: t.list(t.string())");
  project.ok("bump", "A");
  expect(project.rules()).toEqual([]);
  const box = { kind: "box", w: 2 };
  expect(project.load("A", { shapes: [{ kind: "disc", r: 1 }, box] })).toEqual({
    shapes: [{ kind: "disc", radius: 1 }, box],
  });
});

test("bump leaves a stub for a recursive type, which no path can follow to its end", () => {
  const project = accepted(
    `const node = t.lazy("Node", () => t.object({ a: t.int(), kids: t.list(node) }));\n${declare("A", "root: node")}`,
  );
  project.change("a: t.int()", "b: t.int()");
  expect(project.json("bump", "A").operations).toMatchObject([{ op: "convert", field: "root" }]);
});

test("bump --downgrade writes the inverse, with a stub for what was dropped, and plan stops at a version", () => {
  const project = accepted(declare("A", "tabs: t.list(t.object({ url: t.string() })), debug: t.boolean()"));
  project.change("url:", "href:");
  project.change("debug: t.boolean()", "n: t.int().default(0)");
  expect(project.json("bump", "A", "--downgrade").stubs).toBe(1);
  expect(project.rules()).toEqual(["step-stub"]);
  project.change(/throw new Error\("TODO.*/, "return false;");
  project.change("href: t", "link: t");
  project.ok("bump", "A", "--downgrade");
  expect(project.rules("--forward")).toEqual([]);
  expect(project.value('h.toPlain(new s.A({ tabs: [{ link: "u" }] }), { asVersion: 1 })')).toEqual({
    __versionable__: { object: "A", version: 1, hash: project.lock().classes.A.versions[0].hash },
    tabs: [{ url: "u" }],
    debug: false,
  });
  expect(project.json("plan", "A", "--to", "2")).toMatchObject({ to: 2, steps: [{ from: 1 }] });
  expect(project.run("plan", "A", "2", "--to", "1").status).toBe(2);
});

test("a Standard Schema in a check is locked where it describes itself", () => {
  const opaque = 'const own = { "~standard": { version: 1, vendor: "own", validate: (value) => ({ value }) } };';
  const fields = "s: t.json().check(z.object({ a: z.string() })), p: t.int().check(own), q: t.int().check(own)";
  const project = accepted(`import { z } from "zod";\n${opaque}\n${declare("A", fields)}`);
  expect(project.json("check")).toMatchObject({
    ok: true,
    findings: [{ rule: "check-opaque", message: expect.stringContaining("A.p, A.q") }],
  });
  project.change("z.string()", 'z.string().describe("a note"), more: z.number().optional()');
  expect(project.rules()).toEqual(["check-opaque", "lock-outdated"]);
  project.ok("accept");
  project.change("a: z.string()", "a: z.string().min(3)");
  expect(project.rules()).toEqual(["check-opaque", "constraint-tightened"]);
  expect(project.run("accept").status).toBe(1);
});

test("the drop of an object whose fields have moved is a guess, since it may hold unknown keys", () => {
  const project = accepted(declare("A", "engines: t.object({ node: t.string() })"));
  project.change("engines: t.object({ node: t.string() })", "node: t.string()");
  expect(project.ok("bump", "A")).toMatch(/drop engines +guessed: .*unknown keys/);
});

test("old files of a holder have no enum member that its nested class got later", () => {
  const project = accepted(declare("Win", 'mode: t.enum("Mode", ["a", "b"])') + declare("App", "win: Win"));
  project.change("win: Win", "win: Win, n: t.int()");
  project.ok("bump", "App");
  project.change(/\.add\([^}]*\}\)/, '.derive("n", "win.mode", (mode) => ({ a: 1, b: 2 })[mode])');
  project.change('"b"]', '"b", "c"]');
  project.ok("accept");
  expect(project.rules()).toEqual([]);
  project.change(", b: 2", "");
  expect(project.rules()).toEqual(["step-invalid"]);
});
