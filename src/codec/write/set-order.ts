import { isDate, isRegExp } from "../../base/brands.js";
import { compareText, isObject, isPlainObject } from "../../base/objects.js";

/** Deep enough to order real elements, and shallow enough to end on a cycle. */
const KEY_DEPTH = 3;

function textKey(value: unknown, depth: number): string {
  if (!isObject(value) || isRegExp(value)) return String(value);
  if (isDate(value)) return String(value.getTime());
  if (depth === 0 || "dtype" in value) return "";
  const parts =
    Symbol.iterator in value
      ? [...(value as Iterable<unknown>)]
      : isPlainObject(value)
        ? Object.keys(value)
            .sort()
            .map((key) => value[key])
        : Object.values(value);
  return JSON.stringify(parts.map((part) => textKey(part, depth - 1)));
}

/** The elements of a set in an order that depends neither on insertion nor on the backend: numbers, then the rest. */
export function inStableOrder(set: ReadonlySet<unknown>): unknown[] {
  const keyed = [...set].map((value) => {
    const number =
      typeof value === "number" || typeof value === "bigint" ? value : isDate(value) ? value.getTime() : NaN;
    return {
      value,
      number,
      text: Number.isNaN(number) ? textKey(value, KEY_DEPTH) + (typeof value === "string" ? "" : "\0") : undefined,
    };
  });
  keyed.sort((left, right) => {
    if (left.text !== undefined && right.text !== undefined) return compareText(left.text, right.text);
    if (left.text !== right.text) return left.text === undefined ? -1 : 1;
    return Number(left.number > right.number) - Number(left.number < right.number);
  });
  return keyed.map(({ value }) => value);
}
