import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { inProject, MANIFEST, schemas } from "../history/support.js";
import { linkedProject, node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const DOC = "schemas/doc.js";
let count = 0;

function accepted(classes, prelude = "") {
  const source = schemas(classes).replace("\n", `\n${prelude}\n`);
  const project = inProject(linkedProject(path(`project-${count++}`), { "package.json": MANIFEST, [DOC]: source }));
  project.ok("accept");
  project.ok("check");
  return project;
}

const rules = ({ findings }) => findings.map(({ rule }) => rule);

/** What a file becomes when the class Doc loads and saves it. */
function resaved({ folder }, stored) {
  const program = `import { fromPlain, toPlain } from "hashpin";
    import { Doc } from ${JSON.stringify(pathToFileURL(`${folder}/${DOC}`))};
    console.log(JSON.stringify(toPlain(fromPlain(Doc, ${JSON.stringify(stored)}))));`;
  const { stdout, stderr } = node(["--input-type=module", "-e", program], { cwd: folder });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("the lock follows stored keys: a new name is harmless, and a new key needs a step", () => {
  const project = accepted({
    Doc: 'version: 1, envelope: { key: "v" }, fields: { run: t.int().storedAs("run:prod") }',
  });
  project.edit(DOC, "run: t", "start: t");
  project.ok("accept");
  project.edit(DOC, "run:prod", "run.live");
  expect(rules(project.json("accept"))).toContain("required-field-dropped");
  expect(project.run("bump", "Doc", "--typed").stderr).toMatch(/Leave out --typed/);
  project.ok("bump", "Doc");
  project.ok("check");
  expect(resaved(project, { v: 1, "run:prod": 4 })).toEqual({ v: 2, "run.live": 4 });
});

test("another version key is a break that no step mends", () => {
  const project = accepted({ Doc: 'version: 1, envelope: { key: "v" }, fields: { a: t.int() }' });
  project.edit(DOC, 'key: "v"', 'key: "format"');
  expect(rules(project.json("check"))).toEqual(["envelope-changed"]);
  expect(rules(project.json("bump", "Doc"))).toEqual(["envelope-changed"]);
});

test("bump asks for the text of a version that is stored as text", () => {
  const envelope = 'envelope: { key: "v", wrap: "state", spelled: { 1: "1.0" } }';
  const project = accepted({ Doc: `version: 1, ${envelope}, fields: { size: t.int() }` });
  project.edit(DOC, "size:", "sizes:");
  expect(project.run("bump", "Doc").stderr).toMatch(/Add the text of version 2 to spelled/);
  project.edit(DOC, '1: "1.0"', '1: "1.0", 2: "2.0"');
  project.ok("bump", "Doc");
  project.ok("check");
  expect(resaved(project, { v: "1.0", state: { size: 3 } })).toEqual({ v: "2.0", state: { sizes: 3 } });
});

test("a class with no envelope is migrated by the class that holds it", () => {
  const project = accepted({
    Box: 'version: 1, envelope: false, fields: { type: t.literal("box"), width: t.int() }',
    Label: 'version: 1, envelope: false, fields: { type: t.literal("label"), text: t.string() }',
    Doc: 'version: 1, envelope: { key: "v" }, unknown: "keep", fields: { items: t.list(t.union(Box, Label)) }',
  });
  project.edit(DOC, "width", "widthPx");
  expect(project.json("accept").status).toBe(1);
  expect(project.run("bump", "Box").stderr).toMatch(/on the classes that hold it/);
  project.ok("bump", "Doc");
  project.ok("accept");
  project.ok("check");
  const label = { type: "label", text: "a" };
  expect(resaved(project, { v: 1, items: [{ type: "box", width: 2 }, label] })).toEqual({
    v: 2,
    items: [{ type: "box", widthPx: 2 }, label],
  });
});

test("a class with no envelope that nothing holds gets a version key, by the remedies alone", () => {
  const project = accepted({ Doc: "version: 1, envelope: false, fields: { size: t.int() }" });
  project.edit(DOC, "size:", "sizes:");
  expect(project.run("check").stdout).toMatch(/Give it envelope: \{ key: "version" \} and unversioned: 1/);
  project.edit(DOC, "envelope: false", 'envelope: { key: "version" }, unversioned: 1');
  project.ok("bump", "Doc");
  project.ok("check");
  expect(resaved(project, { size: 3 })).toEqual({ version: 2, sizes: 3 });
});

test("a change inside a recursive type is found", () => {
  const project = accepted(
    { Doc: "version: 1, fields: { tree: Tree }" },
    'const Tree = t.lazy("Tree", () => t.object({ size: t.int(), children: t.list(Tree) }));',
  );
  project.edit(DOC, "size: t.int()", "size: t.int(), note: t.optional(t.string())");
  project.ok("accept");
  project.ok("check");
  project.edit(DOC, "size: t.int()", "size: t.string()");
  expect(project.json("check").findings).toContainEqual(expect.objectContaining({ path: "tree.size" }));
});

test("the file commands read and write a class's own shape", () => {
  const project = accepted({ Doc: 'version: 1, envelope: { key: "v" }, unknown: "keep", fields: { size: t.int() }' });
  project.edit(DOC, "size:", "sizes:");
  project.ok("bump", "Doc");
  project.write("old.json", '{\n  "note": "kept",\n  "v": 1,\n  "size": 3\n}\n');
  project.write("bad.json", '{ "v": 2, "sizes": "3" }');
  project.ok("validate", "old.json");
  expect(project.run("validate", "bad.json").status).toBe(1);
  expect(project.ok("inspect", "old.json")).toMatch(/size/);
  project.ok("convert", "old.json", "new.yaml");
  expect(project.read("new.yaml")).not.toMatch(/versionable/);
  project.ok("migrate", "old.json", "--write");
  expect(project.read("old.json")).toBe('{\n  "note": "kept",\n  "v": 2,\n  "sizes": 3\n}\n');
});
