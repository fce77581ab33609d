import { t } from "hashpin";
import { toAvro, toJsonSchema, toProto, toPython } from "hashpin/export";
import { expect, test } from "vitest";
import { define, quiet, warningsOf } from "./classes.js";
import { consume } from "./consumers.js";
import { Board, Cloud, Store } from "./own-shapes.js";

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
