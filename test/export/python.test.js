import { t } from "hashpin";
import { toPython } from "hashpin/export";
import { expect, test } from "vitest";
import { define, Probe, quiet, Shape, warningsOf } from "./classes.js";

const warningsFor = (type) => warningsOf(toPython, define("Doc", { v: type }));

test.each([
  ["a nullable field with no default", t.nullable(t.int()), /null that TOML leaves out fails the load/],
  ["a nullable field with another default", t.nullable(t.int()).default(5), /loads as the default/],
  ["a union of numbers", t.union(t.int(), t.float()), /first member of a union/],
  ["a union of classes in a list", t.list(t.union(Probe, Shape)), /first member of a union/],
  ["a mixed tuple", t.tuple(t.int(), t.float()), /every item of a tuple/],
  ["NaN in any JSON value", t.json(), /pythonJson/],
  ["a null in a dict", t.record(t.nullable(t.int())), /keys that hold null/],
  ["boolean keys", t.map(t.boolean(), t.int()), /such keys/],
  ["keys of a numeric enum", t.map(t.enum("Level", [1, 2]), t.int()), /such keys/],
])("versionable would misread %s", (_, type, message) => {
  expect(warningsFor(type)).toEqual([expect.stringMatching(message)]);
});

test.each([
  ["a nullable field that defaults to null", t.nullable(t.int()).default(null)],
  ["an optional field", t.optional(t.list(t.nullable(t.string())))],
  ["a literal beside one other type", t.union(t.literal("auto"), t.float())],
  ["a tuple of one type", t.tuple(t.int(), t.bigint())],
  ["int keys", t.map(t.int(), t.int())],
])("%s needs no warning", (_, type) => {
  expect(warningsFor(type)).toEqual([]);
});

test("a field that starts with _ is left out, and the pin is that of the others", () => {
  const Doc = define("Doc", { _index: t.int(), size: t.int() });
  const { hash } = define("Doc", { size: t.int() }).schema;
  expect(warningsOf(toPython, Doc)).toEqual([
    "Doc._index: versionable neither loads nor saves a field that starts with _, so it is left out",
    `Doc: the annotations give the pin ${hash}, in place of ${Doc.schema.hash}`,
  ]);
  expect(toPython(Doc, quiet)).toContain(`hash="${hash}", name="Doc"):\n    size: int\n`);
});
