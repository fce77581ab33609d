import { deepStrictEqual } from "node:assert";
import { DTYPE_NAMES, DTYPES, type DType } from "../../array/dtype.js";
import { NDArray } from "../../array/ndarray.js";
import { t } from "../../schema/builders.js";
import type { FieldType } from "../../schema/type.js";
import { type Cases, type Harness, subject } from "./harness.js";

const FLOATS = [
  0,
  -0,
  2,
  0.1,
  1e16,
  1e-7,
  2 ** 53,
  1.2345678901234567e19,
  5e-324,
  Number.MAX_VALUE,
  NaN,
  Infinity,
  -Infinity,
];
const LOOKALIKES = [
  "no",
  "on",
  "true",
  "null",
  "~",
  "12:30",
  "2024-01-01",
  "12e456",
  "1.10",
  "0123",
  "NaN",
  "-0.0",
  "9007199254740993",
];
const TEXTS = ["", " padded ", "Prüfstand 測定 🔬", "'\"\\", "a\r\nb\n", "\t# x: y", "\ufeffmark", "\u0085\u2028\x7f"];
const KEYS = [
  "__proto__",
  "constructor",
  "toString",
  "toJSON",
  "size",
  "length",
  "m/s",
  ".",
  "..",
  "a.b",
  "100%",
  "%2F",
  "0",
  "a b",
];

const scalars =
  (type: FieldType, ...values: unknown[]) =>
  (harness: Harness): Promise<void> =>
    harness.keeps(type, values, t.list(type));
const keyed = (keys: readonly string[]): Record<string, number> =>
  Object.fromEntries(keys.map((key, index) => [key, index]));

function counting(dtype: DType, shape: number[]): NDArray {
  const { Data, parts } = DTYPES[dtype];
  const data = new Data(shape.reduce<number>((total, length) => total * length, parts));
  for (let index = 0; index < data.length; index++)
    data[index] = dtype.endsWith("int64") ? BigInt(index) << 60n : dtype === "bool" ? index % 2 : index;
  return new NDArray(data, shape, dtype);
}

/** Values that must come back exactly. */
export const valueCases: Cases = {
  "keeps ints": scalars(
    t.int(),
    0,
    -1,
    2 ** 31,
    2 ** 32,
    -(2 ** 31) - 1,
    Number.MAX_SAFE_INTEGER,
    Number.MIN_SAFE_INTEGER,
  ),
  "keeps bigints of any size": scalars(t.bigint(), 5n, 2n ** 53n + 1n, -(2n ** 63n), 2n ** 64n - 1n, 10n ** 30n),
  "keeps floats, with NaN, infinities and -0": scalars(t.float(), ...FLOATS),
  "keeps booleans": scalars(t.boolean(), true, false),
  "keeps text": scalars(t.string(), ...TEXTS),
  "keeps text that looks like another type": scalars(t.string(), ...LOOKALIKES),
  "keeps bytes": scalars(t.bytes(), new Uint8Array(0), Uint8Array.of(0, 255, 16)),
  "keeps complex numbers": scalars(t.complex(), { re: 1.5, im: -2 }, { re: -0, im: NaN }),
  "keeps datetimes": scalars(
    t.datetime(),
    new Date(0),
    new Date(-1),
    new Date("2025-03-09T08:05:01.251Z"),
    new Date("9999-12-31T23:59:59.999Z"),
  ),
  "keeps literals and enums": scalars(
    t.union(t.literal("1", 1, true), t.enum("Mode", ["idle", 5])),
    "1",
    1,
    true,
    "idle",
    5,
  ),
  "keeps each member of a union": scalars(
    t.union(t.float(), t.string(), t.boolean()),
    NaN,
    "NaN",
    1,
    "1",
    true,
    "true",
  ),
  "keeps the types that are stored as text": (harness) =>
    harness.keeps(t.tuple(t.date(), t.time(), t.decimal(), t.uuid(), t.path(), t.regexp(), t.duration()), [
      ["2024-02-29", "06:30:00.000001", "19.90", "0002af37-bc00-0000-0000-000000000000", "a b/c", /^a\d$/gi, 1.5],
    ]),
  "keeps null apart from a default": (harness) => harness.keeps(t.nullable(t.int()).default(3), [null, 0]),
  "keeps a field that is left out": (harness) => harness.keeps(t.optional(t.int()), [undefined, 0]),
  "keeps empty and nested lists": scalars(t.list(t.list(t.float())), [], [[]], [[1], [2, 3]]),
  "keeps sets and maps": scalars(
    t.tuple(t.set(t.int()), t.map(t.int(), t.boolean())),
    [new Set(), new Map()],
    [
      new Set([10, 2]),
      new Map([
        [0, true],
        [1, false],
      ]),
    ],
  ),
  "keeps awkward keys": scalars(t.record(t.int()), {}, keyed(KEYS), keyed(LOOKALIKES), keyed(TEXTS.slice(1))),
  "keeps JSON values": scalars(t.json(), [], {}, [1, true, "a", [0.5]], { 0: [false], 1: { a: null } }, 2n ** 70n),
  "keeps arrays of every dtype": scalars(t.ndarray(), ...DTYPE_NAMES.map((dtype) => counting(dtype, [2, 3]))),
  "keeps empty and zero-dimensional arrays": scalars(
    t.ndarray(),
    counting("int16", [0]),
    counting("float32", [0, 4]),
    counting("float64", []),
    new NDArray(Float64Array.from(FLOATS)),
  ),
  "keeps the attributes of an array": (harness) => {
    const attrs = { units: "µm", fill: Number.NaN, id: 2n ** 62n, axes: ["y", "x"], edges: counting("float32", [2]) };
    const Class = subject({ array: t.ndarray() });
    const value = new Class({ array: counting("int16", [2, 3]).withAttrs(attrs) });
    return harness.through(value, Class, (loaded) => deepStrictEqual(loaded.array.attrs, attrs));
  },
  "keeps only the part that a view shows": async (harness) => {
    await harness.keeps(t.typedArray(Int16Array), [Int16Array.of(0, 1, 2, 3, 4, 5, 6).subarray(3, 6)]);
    await harness.keeps(t.bytes(), [Uint8Array.of(0, 1, 2, 3, 4, 5, 6).subarray(3, 6)]);
  },
  "keeps a record of 70,000 keys": (harness) =>
    harness.keeps(t.record(t.int()), [keyed(Array.from({ length: 70_000 }, (_, index) => `k${index}`))]),
  "keeps a text of 1 MB": (harness) => harness.keeps(t.string(), ["ä line\n".repeat(150_000)]),
  "keeps a list of 100,000 floats": (harness) =>
    harness.keeps(t.list(t.float()), [Array.from({ length: 100_000 }, (_, index) => index / 3)]),
  "keeps or refuses a NUL": (harness) => harness.keepsOrRefuses(t.string(), "a\0b"),
  "keeps or refuses a lone surrogate": (harness) => harness.keepsOrRefuses(t.string(), "a\ud800b"),
  "keeps or refuses a null in a list": (harness) => harness.keepsOrRefuses(t.list(t.nullable(t.int())), [1, null]),
  "keeps or refuses empty and reserved keys": async (harness) => {
    for (const key of ["", "a\0b", "__versionable__", "__ver_ndarray__"])
      await harness.keepsOrRefuses(t.record(t.int()), keyed([key]));
  },
};
