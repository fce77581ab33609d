import { pathToFileURL } from "node:url";
import { DefinitionError, fromPlain, migration, t, Versioned } from "hashpin";
import { migrationsFrom } from "hashpin/config";
import { expect, test } from "vitest";
import { linkedProject, node, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const PATCH = '[{ "op": "add", "path": "/n", "value": 9007199254740993 }]';
const define = (migrations, version = 2) => Versioned({ name: "C", version, fields: { n: t.bigint() }, migrations });
let folders = 0;
function folder(files) {
  writeFiles(path(String(++folders)), files);
  return path(String(folders));
}

test("reads JSON Patch, JavaScript and TypeScript steps in plain Node, and skips other files", () => {
  const project = linkedProject(path("project"), {
    "steps/001_start.json": '\ufeff[{ "op": "move", "from": "/a", "path": "/b" }]',
    "steps/2_built.ts":
      'import { type Migration, migration } from "hashpin";\nconst step: Migration = migration().rename("b", "c");\nexport default step;',
    "steps/3_function.js": "export default (data) => ({ d: data.c + 1 });",
    "steps/4_common.cjs": 'module.exports = require("hashpin").migration().rename("d", "e");',
    "steps/5_enum.mts": "enum By { Two = 2 }\nexport default (data: { e: number }) => { data.e *= By.Two; };",
    ...Object.fromEntries(
      ["README.md", "util.js", "2_built.d.ts", "3_function.js.map", "3_function.test.js", "9_folder.js/x"].map(
        (name) => [`steps/${name}`, "not code"],
      ),
    ),
    "main.js": `
      import { fromPlain, migration, t, Versioned } from "hashpin";
      import { migrationsFrom } from "hashpin/config";
      const migrations = { ...(await migrationsFrom("steps")), 6: migration().rename("e", "n") };
      const C = Versioned({ name: "C", version: 7, fields: { n: t.int() }, migrations });
      console.log(fromPlain(C, { a: 20 }, { assumeVersion: 1 }).n);`,
  });
  expect(node(["main.js"], { cwd: project })).toMatchObject({ stdout: "42\n", stderr: "" });
});

test("a patch's numbers are exact", async () => {
  const steps = await migrationsFrom(pathToFileURL(folder({ "1_n.json": PATCH })), { 2: migration() });
  expect(fromPlain(define(steps, 3), {}, { assumeVersion: 1 }).n).toBe(9007199254740993n);
  expect(steps[1]).toHaveLength(1);
});

test("a collision is an error however the steps are combined", async () => {
  const directory = folder({ "1_n.json": PATCH });
  const files = await migrationsFrom(directory);
  const others = await migrationsFrom(folder({ "1_n.json": PATCH }));
  const inline = { 1: migration() };
  for (const combined of [
    { ...files, ...inline },
    { ...inline, ...files },
    Object.assign({}, files, inline),
    { ...files, ...others },
  ])
    expect(() => define(combined)).toThrow(/two steps from version 1.*1_n\.json/);
  await expect(migrationsFrom(directory, inline)).rejects.toThrow("also an inline step");
});

test.each([
  [{ "1_a.json": PATCH, "01_b.js": "" }, /two steps from version 1/],
  [{ "1_a.json": "{}" }, /1_a\.json: expected migration\(\)/],
  [{ "1_a.json": '[{ "op": "rename" }]' }, /1_a\.json: element 0/],
  [{ "1_a.json": "[\n,]" }, /1_a\.json: line 2/],
  [{ "1_a.mjs": "export const step = () => {};" }, /1_a\.mjs: found no default export/],
  [{ "1_a.mjs": 'throw new Error("boom");' }, /1_a\.mjs: cannot import the step: boom/],
])("%j is refused", async (files, message) => {
  await expect(migrationsFrom(folder(files))).rejects.toThrow(message);
});

test("a missing folder is refused", async () => {
  await expect(migrationsFrom(path("absent"))).rejects.toThrow(DefinitionError);
});
