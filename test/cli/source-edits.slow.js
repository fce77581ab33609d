import { join } from "node:path";
import { t } from "hashpin";
import { expect, test } from "vitest";
import { doc, inProject, MANIFEST, schemas } from "../history/support.js";
import { linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const PIN = doc({ b: t.int() }).schema.hash;
let count = 0;

const projectOf = (files) =>
  inProject(linkedProject(path(`project-${count++}`), { "package.json": MANIFEST, ...files }));

// A module before it has a pin, and the same once its field has been renamed and bumped.
test.each([
  [
    "a mark, CRLF, tabs, single quotes, comments and no trailing comma",
    "doc.js",
    "\ufeffimport {\r\n\tt,\r\n\tVersioned\r\n} from 'hashpin'\r\nclass Doc extends Versioned({\r\n\tname: 'Doc',\r\n\tversion: 1, // é\r\n\tfields: { a: t.int() } // last\r\n}) {}",
    `\ufeffimport {\r\n\tt,\r\n\tVersioned,\r\n\tmigration\r\n} from 'hashpin'\r\nclass Doc extends Versioned({\r\n\tname: 'Doc',\r\n\tversion: 2, // é\r\n\thash: '${PIN}',\r\n\tfields: { b: t.int() }, // last\r\n\tmigrations: {\r\n\t\t1: migration().rename('a', 'b'),\r\n\t}\r\n}) {}`,
  ],
  [
    "CommonJS on one line, with the name taken",
    "doc.cjs",
    'const { t, Versioned } = require("hashpin"); const migration = 0; Versioned({ name: "Doc", fields: { a: t.int() }, version: 1 });',
    `const { t, Versioned, migration: migration_ } = require("hashpin"); const migration = 0; Versioned({ name: "Doc", fields: { b: t.int() }, version: 2, hash: "${PIN}", migrations: { 1: migration_().rename("a", "b") } });`,
  ],
  [
    "a namespace, and options and steps in constants",
    "doc.mjs",
    'import * as hp from "hashpin";\nconst steps = {};\nconst options = { "name": "Doc", "version": 1, migrations: steps, fields: { a: hp.t.int() } };\nhp.Versioned(options);',
    `import * as hp from "hashpin";\nconst steps = {\n  1: hp.migration().rename("a", "b"),\n};\nconst options = { "name": "Doc", "version": 2, "hash": "${PIN}", migrations: steps, fields: { b: hp.t.int() } };\nhp.Versioned(options);`,
  ],
])("edits keep %s", (_, name, before, after) => {
  const file = `schemas/${name}`;
  const project = projectOf({ [file]: before });
  project.ok("accept");
  project.edit(file, "{ a:", "{ b:");
  project.ok("bump", "Doc");
  expect(project.read(file)).toBe(after);
});

test("what cannot be edited is said, and nothing is written", () => {
  const source = `${schemas({})}const VERSION = 1;\nVersioned({ name: "Doc", version: VERSION, fields: {} });`;
  const project = projectOf({ "schemas/doc.js": source });
  project.ok("accept");
  const before = [project.read("schemas/doc.js"), project.lock()];
  expect(project.run("bump", "Doc")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/doc.js:3: .*version is not written out.*by hand/),
  });
  expect([project.read("schemas/doc.js"), project.lock()]).toEqual(before);
});

test("field names stay text in a step", () => {
  const [from, to] = ['it\'s "a"\\\n`x`', "*/ \u2028 ');"].map((name) => JSON.stringify(name));
  const project = projectOf({
    "schemas/doc.js": schemas({ Doc: `version: 1, fields: { ${from}: t.int() }` }).replace(/"(hashpin|Doc)"/g, "'$1'"),
  });
  project.ok("accept");
  project.edit("schemas/doc.js", from, to);
  project.ok("bump", "Doc");
  project.ok("check");
});

test("stubs and typed steps compile, and pass once they are filled in", () => {
  const file = "schemas/doc.ts";
  const project = projectOf({
    [file]: `import { t, Versioned } from "hashpin";
enum Mode { Fast = "fast", Slow = "slow" }
class Probe extends Versioned({ name: "Probe", version: 1, fields: { gain: t.float() } }) {}
export class Doc extends Versioned({
  name: "Doc",
  version: 1,
  fields: {
    title: t.string().default("untitled"),
    size: t.nullable(t.float().min(0)),
    mode: t.enum("Mode", Mode).default(Mode.Fast),
    taken: t.datetime().default(() => new Date()),
    probes: t.map(t.int(), Probe),
    frames: t.typedArray(Float32Array),
  },
}) {}
`,
  });
  project.ok("accept");
  project.edit(file, "title: t.string()", "label: t.string()");
  project.edit(file, "size: t.nullable(t.float().min(0))", "size: t.int()");
  project.ok("bump", "Doc", "--typed");
  project.edit(file, "frames: t.typedArray(Float32Array)", "frames: t.list(t.object({ n: t.optional(t.int()) }))");
  project.ok("bump", "Doc");
  expect(project.read(file)).toMatch(/size: t.nullable\(t.float\(\).min\(0\)\),[\s\S]*label: old.title,/);
  const tsc = [
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--noEmit",
    "--module",
    "nodenext",
    "--target",
    "es2023",
    "--skipLibCheck",
    file,
  ];
  expect(node(tsc, { cwd: project.folder })).toMatchObject({ status: 0, stdout: "" });
  expect(project.json("check").findings.map(({ rule }) => rule)).toEqual(["step-stub", "step-stub"]);
  project.edit(file, /\(\(\): never => \{[\s\S]*?\}\)\(\)/, "Math.round(old.size ?? 0)");
  project.edit(file, /throw new Error.*/, "return [{ n: old.shape[0] }];");
  project.ok("check");
});
