import { join } from "node:path";
import { t } from "hashpin";
import { toAvro, toJsonSchema, toProto, toPython } from "hashpin/export";
import { expect, test } from "vitest";
import { inProject, MANIFEST } from "../history/support.js";
import { linkedProject } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { define, quiet, warningsOf } from "./classes.js";
import { consume } from "./consumers.js";
import { Board, Cloud, Store } from "./own-shapes.js";

const at = scratch();
const OUTLINE = { name: "a", kids: [{ name: "b", kids: [{ name: "c", kids: [] }] }] };
const POINTS = { dtype: "int16", shape: [0, 3], data: Buffer.alloc(0), attrs: '{"units":"m"}' };

test("Avro has the fields under their names, and records for recursive types", () => {
  const schema = toAvro(Board, quiet);
  const value = {
    ...{ build: "x", id: 5, frame: null, outline: OUTLINE, spare: OUTLINE },
    items: [{ Label: { type: "label", text: "a" } }, { Box: { type: "box", w: 2 } }],
    extras: ['{"type":"plugin"}', { type: "box", w: 1 }],
    cells: [{ Code: { kind: "code", runs: 2 } }],
    depths: { value: [{ value: 1 }, { value: [] }] },
  };
  expect(consume("avro", { schema, values: [value] })).toEqual([value]);
  expect(schema.fields.find(({ name }) => name === "spare").type).toEqual(["null", "Node"]);
});

test("proto has the fields under their names, and messages for recursive types", () => {
  const text = toProto(Board, quiet);
  const depths = { value: { as_list_lazy_nested: { value: [{ value: { as_int: "1" } }] } } };
  const outline = { name: "a", kids: [{ name: "b", kids: [{ name: "c" }] }] };
  const value = { build: "x", outline, spare: outline, depths, items: [{ as_label: { text: "a" } }] };
  expect(consume("proto", { text, message: "Board", values: [value] }).values).toEqual([value]);
  expect(text.match(/^message Node\w*/gm)).toEqual(["message Node"]);
});

test("Avro and proto hold an array's attributes as text, and say what they lose", () => {
  const value = { points: POINTS, free: { dtype: "int8", shape: [0], data: Buffer.alloc(0) } };
  expect(consume("avro", { schema: toAvro(Cloud, quiet), values: [value] })).toEqual([value]);
  const { values } = consume("proto", { text: toProto(Cloud, quiet), message: "Cloud", values: [value] });
  expect(values[0].points.attrs).toBe(POINTS.attrs);
  for (const exporter of [toAvro, toProto]) {
    expect(warningsOf(exporter, Cloud)).toEqual([
      "Cloud.points: not enforced: the shape [any, 3]",
      "Cloud.points: the attributes become a string that holds their JSON text",
    ]);
    expect(warningsOf(exporter, Board)).toContain("Board: the unknown keys that the class keeps have no place");
  }
});

test("a last resort is reported, since a schema cannot let the tag decide", () => {
  expect(warningsOf(toJsonSchema, Board)).toEqual([
    "Board.extras: not enforced: the last resort also takes an object whose tag names another member",
  ]);
});

test("Python reports a wrapper, recursion and attributes", () => {
  expect(warningsOf(toPython, Store)).toContainEqual(expect.stringContaining('for what is under "state"'));
  expect(warningsOf(toPython, Cloud)).toContainEqual(expect.stringMatching(/^Cloud.points: .*without its attributes/));
  const lists = t.lazy("Lists", () => t.list(lists));
  expect(warningsOf(toPython, define("Doc", { lists }))).toContainEqual(expect.stringContaining("no recursive Lists"));
  expect(warningsOf(toPython, Board).filter((message) => /^Board\.(?:items|cells)/.test(message))).toEqual([]);
});

test("with a lock, numbers inside a class with no envelope and inside a recursive type last", async () => {
  const source = (version, box, node, steps = "") => `import { migration, t, Versioned } from "hashpin";
const Box = Versioned({ name: "Box", version: 1, envelope: false, fields: { type: t.literal("box"), ${box} } });
const node = t.lazy("Node", () => t.object({ ${node} kids: t.list(node) }));
export class Doc extends Versioned({ name: "Doc", version: ${version}, envelope: { key: "v" }, ${steps}
  fields: { boxes: t.list(Box).storedAs("all:boxes"), node } }) {}`;
  const first = source(1, "w: t.int()", "name: t.string(),");
  const second = source(
    2,
    "h: t.optional(t.int()), w: t.int()",
    "a: t.optional(t.int()), name: t.string(),",
    "migrations: { 1: migration() },",
  );
  const project = inProject(linkedProject(at("project"), { "package.json": MANIFEST, "schemas/doc.js": first }));
  project.ok("accept");
  project.write("schemas/doc.js", second);
  project.ok("accept");
  const { Doc } = await import(join(project.folder, "schemas/doc.js"));
  const lock = JSON.parse(project.read("hashpin.lock.json"));
  const [text, reader] = [1, 2].map((version) =>
    toProto(Doc, { lock, version, onWarning: ({ message }) => expect.unreachable(message) }),
  );
  const value = { boxes: [{ w: "2" }], node: { name: "a", kids: [{ name: "b" }] } };
  expect(consume("proto", { text, reader, message: "Doc", values: [value] }).values).toEqual([value]);
  const old = { v: 1, "all:boxes": [{ type: "box", w: 2 }], node: { name: "a", kids: [{ name: "b", kids: [] }] } };
  const schemas = [toJsonSchema(Doc, { lock, version: 1 })];
  expect(consume("ajv", { schemas, documents: [old, { ...old, v: 2 }] })).toEqual([true, false]);
  expect(toPython(Doc, { ...quiet, lock, version: 1 })).toContain('"all:boxes": list[dict[str, Any]]');
});
