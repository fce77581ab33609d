import { readFileSync } from "node:fs";
import { migration, t, Versioned } from "hashpin";
import { diffSchemas } from "hashpin/testing";
import { expect, test } from "vitest";
import { doc } from "./support.js";

const [OK, LOSSY, BREAKS] = ["compatible", "lossy", "breaking"];
const one = (type, options) => doc({ x: type }, options);
const none = (options) => doc({}, options);
const mode = (...values) => t.enum("Mode", values);
const probe = (fields, options) => doc(fields, { name: "Probe", ...options });
const tagged = (kind, fields = {}) => t.object({ kind: t.literal(kind), ...fields });
const SKIP = { skipDefaults: true };

function shape(...subclasses) {
  const Shape = doc({}, { name: "Shape" });
  Shape.register(...subclasses.map((name) => Shape.extend({ name, version: 1, fields: {} })));
  return Shape;
}

function tree(value) {
  class Tree extends Versioned({
    name: "Tree",
    version: 1,
    fields: { value, kids: t.list(t.lazy("Tree", () => Tree)) },
  }) {}
  return Tree;
}

// Before, after, and the one change between them: its rule, its path, and its verdicts backward and forward.
const CASES = [
  [none(), one(t.int()), "required-field-added", "x", BREAKS, OK],
  [none(), one(t.nullable(t.int())), "required-field-added", "x", BREAKS, OK],
  [none(), one(t.int().default(1)), "optional-field-added", "x", OK, OK],
  [none({ unknown: "error" }), one(t.optional(t.int()), { unknown: "error" }), "optional-field-added", "x", OK, BREAKS],
  [
    none({ unknown: "ignore" }),
    one(t.optional(t.int()), { unknown: "ignore" }),
    "optional-field-added",
    "x",
    OK,
    LOSSY,
  ],
  [one(t.int()), none(), "required-field-dropped", "x", LOSSY, BREAKS],
  [one(t.int().default(1)), none(), "optional-field-dropped", "x", LOSSY, OK],
  [one(t.int(), { unknown: "error" }), none({ unknown: "error" }), "required-field-dropped", "x", BREAKS, BREAKS],
  [one(t.int()), doc({ y: t.int().alias("x") }), "field-renamed", "y", OK, BREAKS],
  [one(t.optional(t.int())), one(t.int()), "field-made-required", "x", BREAKS, OK],
  [one(t.int()), one(t.optional(t.int())), "field-made-optional", "x", OK, BREAKS],
  [one(t.int()), one(t.int().default(1)), "default-added", "x", OK, OK],
  [one(t.int(), SKIP), one(t.int().default(1), SKIP), "default-added", "x", OK, BREAKS],
  [one(t.int().default(1)), one(t.int()), "default-removed", "x", BREAKS, OK],
  [one(t.int().default(1), SKIP), one(t.int().default(2), SKIP), "default-changed", "x", LOSSY, LOSSY],
  [one(t.int()), one(t.int().alias("y")), "alias-added", "x", OK, OK],
  [one(t.int().alias("y")), one(t.int()), "alias-removed", "x", BREAKS, OK],
  [one(t.int()), one(t.int().fallback(0)), "fallback-added", "x", OK, OK],
  [one(t.int().fallback(0)), one(t.int()), "fallback-removed", "x", OK, OK],
  [one(t.int()), one(t.float()), "type-widened", "x", OK, BREAKS],
  [one(mode("a")), one(t.string()), "type-widened", "x", OK, BREAKS],
  [one(t.tuple(t.int(), t.int())), one(t.list(t.int())), "type-widened", "x", OK, BREAKS],
  [one(t.list(t.bigint())), one(t.list(t.int())), "type-narrowed", "x[]", BREAKS, OK],
  [one(t.list(t.int())), one(t.set(t.int())), "type-narrowed", "x", LOSSY, OK],
  [one(t.string()), one(t.path()), "type-replaced", "x", OK, OK],
  [one(t.int()), one(t.string()), "type-changed", "x", BREAKS, BREAKS],
  [one(t.ndarray("float32")), one(t.ndarray("float64")), "dtype-changed", "x", OK, BREAKS],
  [one(t.ndarray("int32")), one(t.ndarray("float32")), "dtype-changed", "x", BREAKS, BREAKS],
  [one(t.ndarray()), one(t.ndarray().shape([null, 3])), "shape-changed", "x", BREAKS, OK],
  [one(t.ndarray().shape([2, 3])), one(t.ndarray().shape([null, 3])), "shape-changed", "x", OK, BREAKS],
  [one(t.ndarray().shape([null])), one(t.ndarray().shape([null, null])), "shape-changed", "x", BREAKS, BREAKS],
  [one(t.ndarray()), one(t.ndarray().attrs({ u: t.string() })), "required-field-added", "x.attrs.u", BREAKS, OK],
  [one(t.ndarray().attrs({ u: t.string() })), one(t.ndarray()), "required-field-dropped", "x.attrs.u", OK, BREAKS],
  [
    one(t.ndarray().attrs({ u: t.int() })),
    one(t.ndarray().attrs({ u: t.float() })),
    "type-widened",
    "x.attrs.u",
    OK,
    BREAKS,
  ],
  [one(t.ndarray()), one(t.ndarray("int8")), "dtype-changed", "x", BREAKS, OK],
  [one(t.int()), one(t.nullable(t.int())), "null-added", "x", OK, BREAKS],
  [one(t.nullable(t.int())), one(t.int()), "null-removed", "x", BREAKS, OK],
  [one(t.int()), one(t.union(t.int(), t.string())), "union-member-added", "x", OK, BREAKS],
  [one(t.string()), one(t.union(t.string(), t.date())), "union-member-added", "x", LOSSY, OK],
  [one(tagged("a")), one(t.union(tagged("a"), tagged("b"))), "union-member-added", "x", OK, BREAKS],
  [one(t.union(t.int(), t.string())), one(t.int()), "union-member-removed", "x", BREAKS, OK],
  [one(t.union(t.int(), t.float())), one(t.float()), "union-member-removed", "x", OK, OK],
  [one(t.literal(1)), one(t.literal(1, 2)), "literal-added", "x", OK, BREAKS],
  [one(t.literal(1, 2)), one(t.literal(1)), "literal-removed", "x", BREAKS, OK],
  [one(mode("a")), one(mode("a", "b")), "enum-member-added", "x", OK, BREAKS],
  [one(t.record(mode("a", "b"))), one(t.record(mode("a"))), "enum-member-removed", "x[]", BREAKS, OK],
  [one(mode("a")), one(t.enum("Speed", ["a"])), "enum-renamed", "x", OK, OK],
  [one(t.int().max(9)), one(t.int().max(8)), "constraint-tightened", "x", BREAKS, OK],
  [one(t.optional(t.string())), one(t.optional(t.string()).pattern(/a/)), "constraint-tightened", "x", BREAKS, OK],
  [one(t.int()), one(t.int().check((n) => n > 0, "positive")), "constraint-tightened", "x", BREAKS, OK],
  [one(t.list(t.int()).min(1)), one(t.list(t.int())), "constraint-loosened", "x", OK, BREAKS],
  [none(), none({ unknown: "error" }), "unknown-policy-changed", "", BREAKS, OK],
  [none(), none({ envelope: { key: "v" } }), "envelope-changed", "", OK, BREAKS],
  [
    none({ envelope: { key: "v" } }),
    none({ envelope: { key: "v", wrap: "state" } }),
    "envelope-changed",
    "",
    BREAKS,
    BREAKS,
  ],
  [none(), none(SKIP), "skip-defaults-changed", "", OK, OK],
  [none(), none({ name: "New", oldNames: ["Doc"] }), "class-renamed", "", OK, BREAKS],
  [none(), none({ name: "New" }), "class-renamed", "", BREAKS, BREAKS],
  [
    one(probe({})),
    one(probe({}, { version: 2, migrations: { 1: migration() } })),
    "nested-version-changed",
    "x",
    OK,
    BREAKS,
  ],
  [one(t.list(probe({}))), one(t.list(probe({ gain: t.float() }))), "required-field-added", "x[].gain", BREAKS, OK],
  [one(t.object({ a: t.int() })), one(t.object({ a: t.float() })), "type-widened", "x.a", OK, BREAKS],
  [tree(t.float()), tree(t.int()), "type-narrowed", "value", BREAKS, OK],
  [one(shape()), one(shape("Disc")), "subclass-added", "x", OK, BREAKS],
  [one(shape("Disc")), one(shape()), "subclass-removed", "x", BREAKS, OK],
];

test.each(CASES.map(([before, after, ...rest]) => [...rest, before, after]))(
  "%s at %j is %s backward and %s forward",
  (rule, path, backward, forward, before, after) => {
    expect(diffSchemas(before, after)).toMatchObject([{ rule, path, backward, forward }]);
  },
);

test("order, descriptions and defaults that files spell out are no change", () => {
  const before = doc({ a: mode("x", "y").default("x"), b: t.union(t.int(), t.string()) });
  const after = doc({ b: t.union(t.string(), t.int()).describe("new"), a: mode("y", "x").default("y") });
  expect(diffSchemas(before, after)).toEqual([]);
});

test("a schema can stand in for its class", () => {
  expect(diffSchemas(one(t.int()).schema, none().schema)).toMatchObject([{ kind: "removed", path: "x" }]);
});

test("the manual lists the rules that there are", () => {
  const [rules] = readFileSync("docs/compatibility.md", "utf8").split("## Findings");
  const listed = [...rules.matchAll(/^\| `([a-z]+(?:-[a-z]+)+)` \|/gm)].map(([, id]) => id);
  expect(new Set(listed)).toEqual(new Set(CASES.map(([, , rule]) => rule)));
});
