import { isDate } from "../../base/brands.js";
import { Float, type Tree, Vector } from "../../tree/nodes.js";
import { rememberedText } from "../../tree/scalar-text.js";
import { type Column, variantCounts } from "../../tree/table.js";
import { addText, startTexts, textColumn } from "./texts.js";

// Each loop is a function of its own, because one that has seen several kinds of array boxes every number.

/** Thrown when a value is wrong. The list is then written row by row, which finds it and says where it is. */
export const INVALID = Symbol("invalid");
const MOST_VARIANTS = 256;

export function toNumbers(values: readonly unknown[]): Float64Array {
  if (values instanceof Float64Array) return values;
  const numbers = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== "number") throw INVALID;
    numbers[row] = value;
  }
  return numbers;
}

export function toIntegers(numbers: Float64Array): Float64Array {
  for (let row = 0; row < numbers.length; row++) {
    if (!Number.isSafeInteger(numbers[row])) throw INVALID;
    // Adding zero turns -0 into 0.
    numbers[row] += 0;
  }
  return numbers;
}

/** Whether a test that only zeros and non-finite numbers can pass is passed by any. */
export function someOddFloat(numbers: Float64Array, test: (value: number) => boolean): boolean {
  for (let row = 0; row < numbers.length; row++)
    if ((numbers[row] === 0 || !Number.isFinite(numbers[row])) && test(numbers[row])) return true;
  return false;
}

export function toFlags(values: readonly unknown[]): Uint8Array {
  const flags = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    if (values[row] === true) flags[row] = 1;
    else if (values[row] !== false) throw INVALID;
  }
  return flags;
}

export function toTexts(values: readonly unknown[], allowsLoneSurrogates: boolean | undefined): Column {
  const texts = allowsLoneSurrogates ? undefined : startTexts(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== "string" || (texts && !addText(texts, value, row))) throw INVALID;
  }
  return texts ? textColumn(texts) : { kind: "str", values: values as string[] };
}

export function checkChoices(values: readonly unknown[], choices: readonly unknown[]): void {
  const allowed = new Set(choices);
  for (let row = 0; row < values.length; row++) if (!allowed.has(values[row])) throw INVALID;
}

/** Undefined if a date has to stay text. */
export function toTimes(values: readonly unknown[]): Float64Array | undefined {
  const times = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!isDate(value) || rememberedText(value) !== undefined) return undefined;
    times[row] = value.getTime();
    if (Number.isNaN(times[row])) throw INVALID;
  }
  return times;
}

export function lengthsOf(lists: readonly unknown[]): Uint32Array {
  const lengths = new Uint32Array(lists.length);
  for (let row = 0; row < lists.length; row++) {
    const list = lists[row];
    if (!Array.isArray(list)) throw INVALID;
    lengths[row] = list.length;
  }
  return lengths;
}

export function flatten(lists: readonly unknown[][], length: number): unknown[] {
  const items = new Array(length);
  for (let row = 0, at = 0; row < lists.length; row++) {
    const list = lists[row];
    for (let index = 0; index < list.length; index++) items[at++] = list[index];
  }
  return items;
}

export function flattenFloats(lists: readonly unknown[][], length: number): unknown[] {
  const items = new Float64Array(length);
  for (let row = 0, at = 0; row < lists.length; row++) {
    const list = lists[row];
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (typeof item !== "number") throw INVALID;
      items[at++] = item;
    }
  }
  return items as never;
}

/** Undefined if there are more keys than a tag can tell apart. */
export function groupBy<K>(
  values: readonly unknown[],
  keyOf: (value: unknown) => K,
): { keys: K[]; values: unknown[][]; tags: Uint8Array } | undefined {
  const keys: K[] = [];
  const tags = new Uint8Array(values.length);
  for (let row = 0, tag = 0; row < values.length; row++) {
    const key = keyOf(values[row]);
    if (tag >= keys.length || key !== keys[tag]) tag = keys.indexOf(key);
    if (tag < 0) tag = keys.push(key) - 1;
    tags[row] = tag;
  }
  if (keys.length > MOST_VARIANTS) return undefined;
  if (keys.length === 1) return { keys, values: [values as unknown[]], tags };
  const counts = variantCounts(tags);
  const groups = keys.map((_, tag) => new Array(counts[tag]));
  for (let row = values.length - 1; row >= 0; row--) groups[tags[row]][--counts[tags[row]]] = values[row];
  return { keys, values: groups, tags };
}

/** The column of a nullable type, as `groupBy` would order it. `isNull` becomes its tags. */
export function pairColumn(isNull: Uint8Array, present: (length: number) => Column): Column {
  const [length] = variantCounts(isNull);
  if (length === 0) return { kind: "null" };
  if (length === isNull.length) return present(length);
  const variants: Column[] = [present(length), { kind: "null" }];
  if (isNull[0] === 0) return { kind: "mixed", tags: isNull, variants };
  for (let row = 0; row < isNull.length; row++) isNull[row] ^= 1;
  return { kind: "mixed", tags: isNull, variants: variants.reverse() };
}

/** Gives tags to a column that holds no data, so that a reader never has to trust a bare length. */
export function backed(column: Column, length: number): Column {
  const empty = column.kind === "null" || (column.kind === "object" && Object.keys(column.fields).length === 0);
  return empty ? { kind: "mixed", tags: new Uint8Array(length), variants: [column] } : column;
}

/** The column for values that are already written. */
export function transpose(written: Tree[]): Column {
  if (written.every((node) => typeof node === "string")) return { kind: "str", values: written };
  if (written.every((node) => Number.isSafeInteger(node)))
    return { kind: "int", values: Float64Array.from(written as number[]) };
  if (written.every((node) => typeof node === "bigint" || Number.isSafeInteger(node))) {
    const fits = written.every((node) => BigInt.asIntN(64, BigInt(node as bigint)) === BigInt(node as bigint));
    if (fits) return { kind: "int", values: BigInt64Array.from(written as bigint[], BigInt) };
  }
  if (written.every((node) => node instanceof Float || (typeof node === "number" && !Number.isSafeInteger(node)))) {
    return {
      kind: "float",
      values: Float64Array.from(written as (Float | number)[], (node) => (node instanceof Float ? node.value : node)),
    };
  }
  const lists = written.map((node) =>
    node instanceof Vector
      ? node.values.map((part) => (node.kind === "float" || node.kind === "complex" ? new Float(part as number) : part))
      : node,
  );
  if (!lists.every(Array.isArray)) return { kind: "tree", values: written };
  return { kind: "list", lengths: Uint32Array.from(lists, (list) => list.length), items: transpose(lists.flat()) };
}
