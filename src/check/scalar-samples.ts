import fc from "fast-check";
import { toBase64 } from "#platform";
import { DTYPE_NAMES, DTYPES, type DType } from "../array/dtype.js";
import { NDArray } from "../array/ndarray.js";
import { boundOf, meetsRules } from "../history/descriptions.js";
import { hasForm } from "../schema/accept.js";
import type { TypeDescription } from "../schema/description.js";
import { TypeNode } from "../schema/type-node.js";
import { narrowInteger } from "../tree/nodes.js";

/** Generates stored values. Undefined where none can be made, such as for rules that nothing meets. */
export type Samples = fc.Arbitrary<unknown> | undefined;

/** Ordinary numbers stay within this, so that a step such as `seconds * 1000` is not faulted for overflow. */
const ORDINARY = 1e6;
const LONGEST = 10_000;
const LETTERS = [..."abcXYZ019 _-.,:/é漢😀"];

/** The generated values that pass a test. From a fixed pool, because a filter that nothing passes would never end. */
export function passing<T>(arbitrary: fc.Arbitrary<T>, test: (value: T) => boolean): Samples {
  const pool = fc.sample(arbitrary, { seed: 1, numRuns: 100 }).filter(test);
  // The first is what a failure shrinks to.
  const size = (value: T): number => (typeof value === "string" || Array.isArray(value) ? value.length : 0);
  return pool.length > 0 ? fc.constantFrom(...pool.sort((left, right) => size(left) - size(right))) : undefined;
}

/** The lengths to generate for a text or a collection: its least, and up to `spread` more. */
export function lengthsOf(
  { min = 0, max = Infinity }: TypeDescription,
  spread: number,
): { minLength: number; maxLength: number } | undefined {
  const minLength = Math.max(Math.ceil(Number(min)), 0);
  const maxLength = Math.min(Math.floor(Number(max)), minLength + spread);
  return minLength <= maxLength && minLength <= LONGEST ? { minLength, maxLength } : undefined;
}

function numbers(type: TypeDescription, extreme: boolean): Samples {
  const whole = type.kind === "int" || type.kind === "bigint";
  const scale = whole ? 1 : 1000;
  const [min, max] = [type.min, type.max].map((bound) => (bound === undefined ? undefined : boundOf(bound)));
  const low = Math.ceil(Math.max(Number(min ?? -Infinity), Math.min(Number(max ?? 0), 0) - ORDINARY) * scale);
  const high = Math.floor(Math.min(Number(max ?? Infinity), Math.max(Number(min ?? 0), 0) + ORDINARY) * scale);
  const edges: (number | bigint)[] = [0, 1, -1, 0.5, min ?? 0, max ?? 0];
  if (extreme) edges.push(Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER, 1e-7, 1e300, 2n ** 64n, -(2n ** 64n));
  if (extreme && type.kind === "float") edges.push(NaN, Infinity, -Infinity, -0);
  const fits = (value: number | bigint): boolean =>
    (typeof value === "bigint" ? type.kind === "bigint" : !whole || Number.isSafeInteger(value)) &&
    meetsRules(type, value);
  const special = edges.map((edge) => (typeof edge === "bigint" ? narrowInteger(edge) : edge)).filter(fits);
  const ranged = low <= high && [low, high].every((end) => Number.isSafeInteger(end) && fits(end / scale));
  const range = ranged
    ? [{ weight: 2, arbitrary: fc.integer({ min: low, max: high }).map((step) => step / scale) }]
    : [];
  const choices = [...(special.length > 0 ? [fc.constantFrom(...special)] : []), ...range];
  return choices.length > 0 ? fc.oneof({ withCrossShrink: true }, ...choices) : undefined;
}

function strings(type: TypeDescription): Samples {
  const lengths = lengthsOf(type, 6);
  if (!lengths) return undefined;
  const short = fc.array(fc.constantFrom(...LETTERS), lengths).map((letters) => letters.join(""));
  const long = fc.constant("x".repeat(lengthsOf(type, 300)?.maxLength ?? 0));
  return fc.oneof({ withCrossShrink: true }, { weight: 9, arbitrary: short }, long);
}

/** Texts for each pattern that fast-check can follow. It takes few flags and no lookarounds. */
function matching({ patterns = [] }: TypeDescription): fc.Arbitrary<string>[] {
  return patterns.flatMap(({ source, flags }) => {
    try {
      return fc.stringMatching(
        new RegExp(source.replace(/\\[bB]|\(\?<?[=!][^()]*\)/g, ""), flags.replace(/[^su]/g, "")),
      );
    } catch {
      return [];
    }
  });
}

const moments = fc.integer({ min: 0, max: 4e12 }).map((time) => new Date(time).toISOString());

function texts(type: TypeDescription): Samples {
  let plain: Samples;
  if (type.kind === "date") plain = moments.map((text) => text.slice(0, 10));
  else if (type.kind === "time") plain = moments.map((text) => text.slice(11, 19));
  else if (type.kind === "uuid") plain = fc.uuid();
  else if (type.kind === "decimal")
    plain = numbers({ kind: "float", min: type.min, max: type.max }, false)?.map(String);
  else plain = strings(type);
  if (!plain || !type.patterns?.length) return plain;
  const node = new TypeNode({ kind: type.kind as "string" });
  return passing(fc.oneof(plain, ...matching(type)), (text) => hasForm(node, text) && meetsRules(type, text as string));
}

function arrayOf(dtype: DType, shape: number[]): NDArray {
  const { Data, parts, kind, bytes } = DTYPES[dtype];
  const data = new Data(shape.reduce((count, length) => count * length, parts as number));
  for (let index = 0; index < data.length; index++) {
    const element =
      kind === "b" ? index % 2 : "fc".includes(kind) ? (index % 100) - 0.5 : (index % 100) - Number(kind === "i");
    data[index] = bytes === 8 && "iu".includes(kind) ? BigInt(element) : element;
  }
  return new NDArray(data, shape, dtype);
}

function arrays(type: TypeDescription & { kind: "ndarray" | "typedArray" }): Samples {
  const lengths = lengthsOf(type, 3);
  if (!lengths) return undefined;
  const axis = fc.integer({ min: lengths.minLength, max: lengths.maxLength });
  const declared = type.shape?.map((length) => (length === null ? axis : fc.constant(length)));
  const shapes = declared
    ? fc.tuple(...declared)
    : fc.array(axis, { minLength: 1, maxLength: type.kind === "ndarray" ? 2 : 1 });
  const dtypes = fc.constantFrom(...(type.dtype ? [type.dtype] : DTYPE_NAMES));
  return fc.tuple(dtypes, shapes).map(([dtype, shape]) => arrayOf(dtype, shape));
}

const LEAF = fc.constantFrom(null, true, 0, -1.5, "", "text");

/** Stored values of a type that has no parts. `extreme` adds NaN, the infinities and the ends of the number ranges. */
export function scalarSamples(type: TypeDescription, extreme: boolean): Samples {
  switch (type.kind) {
    case "int":
    case "bigint":
    case "float":
    case "duration":
      return numbers(type, extreme);
    case "null":
    case "undefined":
      return fc.constant(null);
    case "boolean":
      return fc.boolean();
    case "literal":
    case "enum":
      return fc.constantFrom(...type.values);
    case "complex": {
      const part = numbers({ kind: "float" }, extreme);
      return part && fc.tuple(part, part);
    }
    case "bytes": {
      const lengths = lengthsOf(type, 6);
      return lengths && fc.uint8Array(lengths).map(toBase64);
    }
    case "datetime":
      return moments;
    case "regexp":
      return fc.constantFrom("a", "^\\d+$", "(?i)[a-z]*");
    case "ndarray":
    case "typedArray":
      return arrays(type);
    case "json":
      return fc.oneof(
        LEAF,
        fc.array(LEAF, { maxLength: 2 }),
        LEAF.map((key) => ({ key })),
      );
    default:
      return texts(type);
  }
}
