import { createHash } from "node:crypto";
import { HashMismatchError, ignoreHashErrors, t, Versioned } from "hashpin";
import { expect, test, vi } from "vitest";
import { classOf, errorOf } from "../support/classes.js";
import { node } from "../support/installed.js";

const pin = (text) => createHash("sha256").update(text).digest("hex").slice(0, 6);
const Probe = classOf({}, { name: "Probe" });
const custom = t.custom("Money", { wire: t.int(), is: () => true, encode: Number, decode: Number });

test.each([
  ["int", t.bigint()],
  ["timedelta", t.duration()],
  ["Any", t.json()],
  ["Pattern", t.regexp()],
  ["frozenset[UUID]", t.frozenset(t.uuid())],
  ["dict[str, Path]", t.record(t.path())],
  ["dict[int, list[Probe]]", t.map(t.int(), t.list(Probe))],
  ["tuple[str, int]", t.tuple(t.string(), t.int())],
  ["tuple[bytes, ...]", t.tupleOf(t.bytes())],
  ["Union[None, int]", t.optional(t.int())],
  ["Union[Decimal, None, bool]", t.union(t.boolean(), t.nullable(t.decimal()), t.null())],
  ["str", t.union(t.string(), t.string())],
  ["Literal['b', 'it\\'s \\\\', -1, True, None]", t.literal("b", "it's \\", -1, true, null)],
  ["Mode", t.enum("Mode", ["a"])],
  ["Money", custom],
  ["ndarray", t.ndarray()],
  ["ndarray[float32]", t.typedArray(Float32Array)],
  ["{a:int,b:str}", t.object({ b: t.string(), a: t.int() })],
  ["Later", t.lazy("Later", () => expect.unreachable())],
  ["int", t.int().default(1).min(0).alias("g").describe("x").fallback(2)],
])("the pin names a type %s", (name, type) => {
  expect(classOf({ f: type }).schema.hash).toBe(pin(`f:${name}`));
});

test("the pin orders fields by name, by code point, and counts inherited ones", () => {
  const Base = classOf({ a1: t.int(), é: t.int() });
  const Sub = Base.extend({ name: "Sub", version: 1, fields: { a: t.int(), Z: t.int() } });
  expect(Sub.schema.hash).toBe(pin("Z:int,a:int,a1:int,é:int"));
});

test("a wrong pin fails at definition, and says what to do", () => {
  const error = errorOf(() => classOf({ count: t.int() }, { name: "Scan", hash: "5556c8" }));
  const now = pin("count:int");
  expect(error).toBeInstanceOf(HashMismatchError);
  expect(error.message).toBe(
    `Scan: fields changed: pinned 5556c8, now ${now}. If old files need converting, raise version and add a migration; then set hash: "${now}".`,
  );
  expect(classOf({ count: t.int() }, { hash: now }).schema.hash).toBe(now);
});

test("ignoreHashErrors turns the mismatch into a warning, until it is switched off", () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  ignoreHashErrors(true);
  expect(classOf({}, { hash: "ffffff" }).schema.hash).toBe("e3b0c4");
  ignoreHashErrors(false);
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("pinned ffffff, now e3b0c4"));
  expect(() => classOf({}, { hash: "ffffff" })).toThrow(HashMismatchError);
  warn.mockRestore();
});

const fingerprint = (type) => classOf({ f: type }).schema.fingerprint;

test.each([
  ["enum members", t.enum("Mode", ["a"]), t.enum("Mode", ["a", "b"])],
  ["bounds", t.int().min(0), t.int().min(1)],
  ["patterns", t.string().pattern(/a/), t.string().pattern(/a/i)],
  ["int against bigint", t.int(), t.bigint()],
  ["a nested class's fields", Probe, classOf({ x: t.int() }, { name: "Probe" })],
  ["a field named description", t.object({ description: t.int().min(0) }), t.object({ description: t.int() })],
])("the fingerprint sees %s, which the pin does not", (_, one, other) => {
  expect(classOf({ f: one }).schema.hash).toBe(classOf({ f: other }).schema.hash);
  expect(fingerprint(one)).not.toBe(fingerprint(other));
});

test("the fingerprint ignores defaults, descriptions and the order of declaration", () => {
  expect(
    fingerprint(
      t
        .datetime()
        .default(() => new Date())
        .describe("when"),
    ),
  ).toBe(fingerprint(t.datetime()));
  expect(fingerprint(t.object({ a: t.enum("E", [1, 2]), b: t.int() }))).toBe(
    fingerprint(t.object({ b: t.int(), a: t.enum("E", [2, 1]) })),
  );
});

test("the fingerprint is object-hash over one frozen text", () => {
  const text = '{"fields":{"f":{"kind":"int","min":0}},"name":"Doc","unknown":"preserve","version":1}';
  expect(fingerprint(t.int().min(0))).toBe(createHash("sha256").update(`string:${text.length}:${text}`).digest("hex"));
});

test("both digests of a recursive class are frozen, in any locale", () => {
  const program = `
    import { t, Versioned } from "hashpin";
    const Leaf = Versioned({ name: "Leaf", version: 1, fields: { İ: t.enum("E", ["z", "ä", 1]), i: t.map(t.int(), t.ndarray("bool")) } });
    const Tree = Versioned({ name: "Tree", version: 1, fields: {
      kids: t.list(t.lazy("Tree", () => Tree)).max(9), leaf: t.optional(Leaf), tag: t.string().pattern(/x/i).alias("b", "a").check(Boolean, "m"),
    } });
    console.log(Tree.schema.hash, Tree.schema.fingerprint);`;
  for (const LC_ALL of ["C", "tr_TR.UTF-8", "sv_SE.UTF-8"]) {
    const { stdout } = node(["--input-type=module", "-e", program], { env: { ...process.env, LC_ALL } });
    expect(stdout.trim()).toBe("c2f60f afc68dca9d5779e70e23aacafab2870c2f4d560b4e920d4ee6e3406c564546da");
  }
});

test("a schema is plain, frozen data", () => {
  const { schema } = Versioned({ name: "Doc", version: 1, fields: { f: t.list(t.int().min(1)).default([]) } });
  expect(JSON.parse(JSON.stringify(schema))).toEqual(schema);
  expect(Object.keys(schema)).toEqual(["name", "version", "hash", "fingerprint", "fields"]);
  expect(schema.fields).toEqual({ f: { kind: "list", item: { kind: "int", min: 1 }, hasDefault: true } });
  expect([schema, schema.fields, schema.fields.f.item].every(Object.isFrozen)).toBe(true);
});
