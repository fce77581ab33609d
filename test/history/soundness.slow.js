import fc from "fast-check";
import { decode, encode, NDArray, t } from "hashpin";
import { diffSchemas } from "hashpin/testing";
import { expect, test } from "vitest";
import { doc } from "./support.js";

// Values come from generators of their own here, so that a blind spot of the library's cannot hide one of its rules.
// Each entry is a type and its values; those of one row are near enough for a change between them to be compatible.

const pick = (...values) => fc.constantFrom(...values);
const ints = fc.oneof(fc.integer({ min: -3, max: 12 }), fc.maxSafeInteger());
const floats = fc.oneof(ints, fc.double());
const texts = fc.oneof(pick("", "a", "b", "ab", "1", "NaN", "None", "20240101", "0630", "1.50"), fc.string());
const array = (dtype, Data, ...values) => [t.ndarray(dtype), pick(new NDArray(Data.of(...values), [1, values.length]))];
const values = (type, ...listed) => [type, pick(...listed)];

const ROWS = [
  [
    [t.int(), ints],
    [t.float(), floats],
    [t.bigint(), fc.oneof(ints.map(BigInt), fc.bigInt())],
    [t.duration(), floats.filter(Number.isFinite)],
    values(t.int().min(0).max(9), 0, 9),
    values(t.int().min(1).max(10), 1, 10),
    values(t.float().min(0), 0, 0.5, Number.POSITIVE_INFINITY),
    values(t.literal(0, 1), 0, 1),
    values(t.enum("Level", [0, 1, 2.5]), 0, 1, 2.5),
    values(t.boolean(), true, false),
    values(t.literal(true), true),
  ],
  [
    [t.string(), texts],
    [t.path(), texts],
    values(t.string().max(2), "", "ab"),
    values(t.string().min(1).pattern(/^a/), "a", "abc"),
    values(t.enum("Mode", ["a", "b"]), "a", "b"),
    values(t.enum("Mode", ["a", "b", "1.50"]), "a", "b", "1.50"),
    values(t.literal("a", null), "a", null),
    values(t.date(), "2024-02-29"),
    values(t.time(), "06:30:00"),
    values(t.uuid(), "123e4567-e89b-12d3-a456-426614174000"),
    values(t.decimal(), "1.50", "20240101"),
    values(t.decimal().max(2), "1.50"),
    values(t.datetime(), new Date(0)),
    values(t.bytes(), Uint8Array.of(1), Uint8Array.from(Buffer.from("20240101", "base64"))),
    values(t.regexp(), /a/i),
  ],
  [
    array("float32", Float32Array, 0.1, 3e38),
    array("float64", Float64Array, 0.1),
    array("int16", Int16Array, -32768),
    array("uint16", Uint16Array, 65535),
    array("int32", Int32Array, 2 ** 31 - 1),
    array(undefined, Float64Array, 0.1),
    values(t.typedArray(Float32Array), Float32Array.of(0.1)),
    values(t.typedArray(Int16Array).max(1), Int16Array.of(-1)),
  ],
  [[t.json(), fc.jsonValue({ maxDepth: 1 })], values(t.complex(), { re: 1, im: 2 }), values(t.null(), null)],
];
const LEAVES = ROWS.flat();

const SOME = { maxLength: 3 };
const entriesOf = (keys, parts) => fc.array(fc.tuple(keys, parts), SOME);
const instancesOf = (Class, parts) => [Class, parts.map((part) => new Class({ part }))];

/** Each makes an entry of one or two others. */
const WRAPPERS = {
  list: ([type, parts]) => [t.list(type), fc.array(parts, SOME)],
  filled: ([type, parts]) => [t.list(type).min(1), fc.array(parts, { ...SOME, minLength: 1 })],
  tupleOf: ([type, parts]) => [t.tupleOf(type), fc.array(parts, SOME)],
  set: ([type, parts]) => [t.set(type), fc.array(parts, SOME).map((items) => new Set(items))],
  tuple: ([type, parts], [other, others]) => [t.tuple(type, other), fc.tuple(parts, others)],
  record: ([type, parts]) => [t.record(type), entriesOf(pick("a", "1"), parts).map(Object.fromEntries)],
  map: ([type, parts], [key, keys]) => [t.map(key, type), entriesOf(keys, parts).map((entries) => new Map(entries))],
  object: ([type, parts]) => [t.object({ part: type }), fc.record({ part: parts })],
  nested: ([type, parts]) => instancesOf(doc({ part: type }, { name: "Inner" }), parts),
  union: ([type, parts], [other, others]) => [t.union(type, other), fc.oneof(parts, others)],
  nullable: ([type, parts]) => [t.nullable(type), fc.option(parts)],
  optional: ([type, parts]) => [t.optional(type), fc.option(parts, { nil: undefined })],
  same: (entry) => entry,
};

/** Two choices that are mostly the same. */
const twice = (choices) =>
  fc.oneof({ weight: 2, arbitrary: choices.map((one) => [one, one]) }, fc.tuple(choices, choices));
const leaves = fc.oneof(twice(pick(...LEAVES)), ...ROWS.map((row) => twice(pick(...row))));
const layers = fc.record({ wrapper: twice(pick(...Object.keys(WRAPPERS), "union", "same")), other: leaves });
const plans = fc.record({
  leaf: leaves,
  layers: fc.array(layers, { maxLength: 2 }),
  name: twice(pick("x", "x", "y", null)),
  alias: twice(pick(false, false, true)),
  defaultSeed: twice(pick(0, 0, 1, 2)),
  unknown: twice(pick("preserve", "ignore", "error")),
  skipDefaults: twice(fc.boolean()),
});

/** One side of a plan: a class and some instances. Undefined for a type that cannot be declared. */
function build(plan, side) {
  try {
    let [type, parts] = plan.layers.reduce(
      (entry, { wrapper, other }) => WRAPPERS[wrapper[side]](entry, other[side]),
      plan.leaf[side],
    );
    const name = plan.name[side];
    const drawn = fc.sample(parts, { seed: plan.defaultSeed[side], numRuns: 8, unbiased: true });
    if (typeof type === "function") type = t.of(type);
    if (plan.alias[side]) type = type.alias(name === "x" ? "y" : "x");
    if (plan.defaultSeed[side] && drawn[0] !== undefined) type = type.default(drawn[0]);
    const options = { unknown: plan.unknown[side], skipDefaults: plan.skipDefaults[side] };
    const Class = doc(name ? { [name]: type } : {}, options);
    return { Class, name, instances: drawn.map((value) => new Class(name ? { [name]: value } : {})) };
  } catch (error) {
    if (error.code !== "DEFINITION" && error.code !== "VALIDATION") throw error;
  }
}

/** A value in a form that does not depend on which of several compatible types holds it. */
function meaning(value) {
  if (value instanceof NDArray || (ArrayBuffer.isView(value) && !(value instanceof Uint8Array)))
    return [...(value.data ?? value)];
  if (value instanceof Date) return value.toISOString().replace("T00:00:00.000Z", "");
  if (typeof value === "string") return value.replace("T00:00:00.000Z", "");
  if (value instanceof RegExp) return String(value);
  if (typeof value === "number" || typeof value === "bigint") return `#${value}`;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Set || Array.isArray(value))
    return [...value].map((item) => JSON.stringify(meaning(item))).sort();
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(
    entries
      .map(([key, part]) => [meaning(key), meaning(part)])
      .filter(([, part]) => part !== null)
      .sort(),
  );
}

function expectToLoad(writer, reader, backend) {
  for (const instance of writer.instances) {
    let bytes;
    try {
      bytes = encode(instance, backend);
    } catch {
      // No such file exists.
      continue;
    }
    const warnings = [];
    const loaded = decode(reader.Class, bytes, backend, { onWarning: ({ code }) => warnings.push(code) });
    // Old code may meet a field that it lacks, and then keeps it as it is stored.
    expect(warnings.filter((code) => !(code === "UNKNOWN_FIELD" && reader.lacksField))).toEqual([]);
    const written = decode(writer.Class, bytes, backend)[writer.name];
    if (written !== undefined && !reader.lacksField) expect(meaning(loaded[reader.name])).toEqual(meaning(written));
  }
}

test("whenever the rules call a change compatible, the files of the other side load with their values", () => {
  const judged = { backward: 0, forward: 0 };
  const property = fc.property(plans, pick("json", "msgpack", "yaml"), (plan, backend) => {
    const [before, after] = [build(plan, 0), build(plan, 1)];
    if (!before || !after) return;
    const changes = diffSchemas(before.Class, after.Class);
    for (const [direction, writer, reader] of [
      ["backward", before, after],
      ["forward", after, { ...before, lacksField: changes.some(({ kind }) => kind === "added") }],
    ]) {
      if (changes.some((change) => change[direction] !== "compatible")) continue;
      try {
        expectToLoad(writer, reader, backend);
      } catch (cause) {
        throw new Error(
          `${direction}: ${JSON.stringify([before.Class.schema.fields, after.Class.schema.fields, changes])}`,
          { cause },
        );
      }
      if (changes.some(({ path }) => path !== "")) judged[direction]++;
    }
  });
  const numRuns = Number(process.env.RUNS ?? 3000);
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns, unbiased: true, endOnFailure: true });
  // The property holds trivially for rules that call nothing compatible.
  expect(Math.min(judged.backward, judged.forward)).toBeGreaterThan(numRuns / 20);
});
