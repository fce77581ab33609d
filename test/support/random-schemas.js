// Random types, each with an arbitrary of its values: `{ type, values }`.
import fc from "fast-check";
import { NDArray, t, Versioned } from "hashpin";

const AWKWARD = [
  "",
  "no",
  "on",
  "null",
  "~",
  "12:30",
  "2024-01-01",
  "12e456",
  "0123",
  "1.10",
  "NaN",
  "-0.0",
  "9007199254740993",
  "<<",
  "=",
  "- a",
  "# b",
  " c ",
  "a: b",
  "'\"\\",
  "x\r\ny\n",
  "\ufeffz",
  "\u0085\u2028",
  "🔬",
  "東\u3000",
  "\u00a0",
  "\u2003a\u2003",
];
const KEYS = [
  "__proto__",
  "constructor",
  "toString",
  "size",
  "length",
  "m/s",
  ".",
  "a.b",
  "100%",
  "~0",
  "0",
  "1",
  "10",
  "2",
  "version",
  "hash",
  "object",
  'q"\\',
  "l\nf",
];

const text = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.string({ unit: "binary", maxLength: 6 }).filter((value) => !value.includes("\0")),
  fc.string(),
);
const key = fc.oneof(fc.constantFrom(...KEYS), text.filter(Boolean));
const fieldName = fc.oneof(fc.constantFrom(...KEYS), fc.stringMatching(/^[a-z]{1,5}$/));
const float = fc.oneof(
  fc.double(),
  fc.constantFrom(0, -0, 2, 1e16, 1e-7, 2 ** 53, 1.2345678901234567e19, Number.NaN, Infinity, -Infinity),
);
const integer = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.maxSafeInteger());
const bigint = fc.oneof(fc.bigInt(-9n, 9n), fc.bigInt(-(2n ** 63n), 2n ** 63n), fc.bigInt());
const date = fc.date({ noInvalidDate: true });
const jsonValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constant(null),
    fc.boolean(),
    float,
    text,
    fc.array(tie("value"), { maxLength: 3 }),
    dictionary(tie("value")),
  ),
})).value;

function dictionary(values) {
  return fc.array(fc.tuple(key, values), { maxLength: 3 }).map(Object.fromEntries);
}

const ELEMENTS = {
  bool: [Uint8Array, fc.integer({ min: 0, max: 1 })],
  int8: [Int8Array, fc.integer()],
  int16: [Int16Array, fc.integer()],
  int32: [Int32Array, fc.integer()],
  int64: [BigInt64Array, bigint],
  uint8: [Uint8Array, fc.integer()],
  uint16: [Uint16Array, fc.integer()],
  uint32: [Uint32Array, fc.integer()],
  uint64: [BigUint64Array, bigint],
  float16: [Float32Array, float],
  float32: [Float32Array, float],
  float64: [Float64Array, float],
  complex64: [Float32Array, float],
  complex128: [Float64Array, float],
};

function arrays(dtype) {
  const [Data, element] = ELEMENTS[dtype];
  return fc.array(fc.nat(3), { maxLength: 3 }).chain((shape) => {
    const length = shape.reduce((total, size) => total * size, dtype.startsWith("complex") ? 2 : 1);
    return fc
      .array(element, { minLength: length, maxLength: length })
      .map((data) => new NDArray(Data.from(data), shape, dtype));
  });
}

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
const money = t.custom("Money", {
  wire: t.bigint(),
  is: (value) => value instanceof Money,
  encode: ({ cents }) => cents,
  decode: (cents) => new Money(cents),
});

const of = (type, values) => ({ type, values });
const KEY_TYPES = [
  of(t.string(), key),
  of(t.int(), integer),
  of(t.bigint(), bigint),
  of(t.boolean(), fc.boolean()),
  of(t.uuid(), fc.uuid()),
  of(t.enum("Mode", ["no", "1.0", 5]), fc.constantFrom("no", "1.0", 5)),
];
const LEAVES = [
  ...KEY_TYPES,
  of(t.string(), text),
  of(t.float(), float),
  of(t.null(), fc.constant(null)),
  of(t.bytes(), fc.uint8Array({ maxLength: 7 })),
  of(
    t.complex(),
    fc.tuple(float, float).map(([re, im]) => ({ re, im })),
  ),
  of(t.datetime(), date),
  of(t.date(), fc.constantFrom("2024-02-29", "0001-01-01")),
  of(t.time(), fc.constantFrom("06:30:00", "23:59:59.999999", "12:30+05:30")),
  of(t.duration(), float.filter(Number.isFinite)),
  of(t.decimal(), fc.constantFrom("19.90", "-0", "1E+3", "NaN", "123456789012345678901234567890")),
  of(t.path(), text),
  of(t.regexp(), fc.constantFrom(/^ch\d+$/, /a\/b/gi, /(?<x>.)/su, /(?:)/, /x{,2}/, /(?<y>a)\k<y>/)),
  of(t.json(), jsonValue),
  of(t.literal("a", "true", 1, true, null), fc.constantFrom("a", "true", 1, true, null)),
  of(t.typedArray(Float32Array), fc.float32Array({ maxLength: 4 })),
  of(t.ndarray(), fc.constantFrom(...Object.keys(ELEMENTS)).chain(arrays)),
  of(t.ndarray("uint16"), arrays("uint16")),
  of(
    money,
    bigint.map((cents) => new Money(cents)),
  ),
  of(t.union(t.float(), t.string(), t.boolean()), fc.oneof(float, text, fc.boolean())),
  of(t.union(t.int(), t.float()), float),
  of(t.union(t.bigint(), t.string(), t.list(t.int())), fc.oneof(bigint, text, fc.array(integer, { maxLength: 2 }))),
];

let classCount = 0;
const pick = (fields, part) => Object.fromEntries(fields.map(([name, field]) => [name, field[part]]));
const fieldValues = (fields) =>
  fc
    .tuple(...fields.map(([, field]) => field.values))
    .map((values) => Object.fromEntries(fields.map(([name], index) => [name, values[index]])));

function classFrom(fields, Base) {
  const options = { name: `Class${classCount++}`, version: 1, fields: pick(fields, "type") };
  const Class = class extends (Base ? Base.type.extend(options) : Versioned(options)) {};
  Base?.type.register(Class);
  return {
    ...of(
      Class,
      fieldValues(fields).map((values) => new Class(values)),
    ),
    fields,
  };
}

const present = (object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));
const few = (values) => fc.array(values, { maxLength: 3 });
const size = (value) =>
  typeof value === "object" && value !== null
    ? Object.values(value instanceof Map ? [...value] : value).reduce((total, part) => total + size(part), 1)
    : 1;
/** Long enough for MessagePack to store by column, unless its elements are large themselves. */
const many = (values, largest = 200) =>
  fc
    .array(values, { minLength: 1, maxLength: 4 })
    .map((some) => (size(some) > largest ? some : Array.from({ length: 33 }, (_, index) => some[index % some.length])));

export const randomClass = fc.letrec((tie) => ({
  fields: fc.uniqueArray(fc.tuple(fieldName, tie("field")), { maxLength: 4, selector: ([name]) => name }),
  field: fc.oneof(
    { weight: 5, arbitrary: tie("any") },
    tie("any").map(({ type, values }) => of(t.optional(type), fc.option(values, { nil: undefined }))),
  ),
  class: tie("fields").map((fields) => classFrom(fields)),
  any: fc.oneof(
    { maxDepth: 3, depthSize: "large" },
    { weight: 12, arbitrary: fc.constantFrom(...LEAVES) },
    tie("any").map(({ type, values }) => of(t.list(type), few(values))),
    tie("any").map(({ type, values }) => of(t.tupleOf(type), few(values))),
    tie("any").map(({ type, values }) => of(t.nullable(type), fc.option(values))),
    tie("any").map(({ type, values }) => of(t.record(type), dictionary(values))),
    fc.constantFrom(...KEY_TYPES).map(({ type, values }) =>
      of(
        t.set(type),
        few(values).map((items) => new Set(items)),
      ),
    ),
    fc.tuple(fc.constantFrom(...KEY_TYPES), tie("any")).map(([keys, items]) =>
      of(
        t.map(keys.type, items.type),
        few(fc.tuple(keys.values, items.values)).map((entries) => new Map(entries)),
      ),
    ),
    fc.constant(
      of(
        t.map(t.string(), t.json()),
        fc.array(fc.tuple(fc.constantFrom("h", "10", "2", "0", "1"), jsonValue)).map((entries) => new Map(entries)),
      ),
    ),
    few(tie("any")).map((items) =>
      of(t.tuple(...items.map(({ type }) => type)), fc.tuple(...items.map(({ values }) => values))),
    ),
    tie("fields").map((fields) => of(t.object(pick(fields, "type")), fieldValues(fields).map(present))),
    tie("class"),
    tie("fields").map((fields) =>
      of(t.list(t.object(pick(fields, "type"))), many(fieldValues(fields).map(present), 8)),
    ),
    tie("class").map(({ type, values }) =>
      of(
        t.record(type),
        many(values, 8).map((items) => Object.fromEntries(items.map((item, index) => [`k${index}`, item]))),
      ),
    ),
    tie("class").map(({ type, values }) =>
      of(
        t.map(t.int(), type),
        many(values, 8).map((items) => new Map(items.map((item, index) => [20 - index, item]))),
      ),
    ),
    { weight: 2, arbitrary: tie("class").map(({ type, values }) => of(t.list(type), many(values))) },
    fc
      .tuple(tie("class"), tie("class"))
      .map(([one, other]) =>
        of(t.list(t.union(one.type, other.type, t.null())), many(fc.option(fc.oneof(one.values, other.values)))),
      ),
    tie("class").map((Base) =>
      of(
        t.list(Base.type),
        many(fc.oneof(Base.values, classFrom([...Base.fields, ["Added", LEAVES[1]]], Base).values)),
      ),
    ),
  ),
})).class;

/** `{ Class, fields, value }` */
export const randomInstance = randomClass.chain(({ type, fields, values }) =>
  values.map((value) => ({ Class: type, fields: pick(fields, "type"), value })),
);
