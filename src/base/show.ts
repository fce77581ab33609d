import { distance } from "fastest-levenshtein";
import { isBytes, isDate, typedArrayName } from "./brands.js";
import { ARRAY_SOURCE, DEFINITION } from "./marks.js";
import { isObject, isPlainObject } from "./objects.js";

const LONGEST_SHOWN = 60;

/** A value in a few words, for "found …". */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return value.length > LONGEST_SHOWN ? `${JSON.stringify(value.slice(0, LONGEST_SHOWN))}…` : JSON.stringify(value);
  }
  if (value === undefined) return "nothing";
  if (typeof value === "function") return "a function";
  if (!isObject(value)) return Object.is(value, -0) ? "-0" : String(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  const marked = value as { dtype: string; shape: number[]; [DEFINITION]?: { name: string } };
  if (ARRAY_SOURCE in value) return `an array of ${marked.dtype} with shape [${marked.shape.join(", ")}]`;
  if (isDate(value)) return Number.isNaN(value.getTime()) ? "an invalid Date" : `the Date ${value.toISOString()}`;
  if (isBytes(value)) return `${value.length} bytes`;
  if (isPlainObject(value)) return "an object";
  const name = marked[DEFINITION]?.name ?? typedArrayName(value) ?? Object.getPrototypeOf(value).constructor?.name;
  return `an instance of ${name}`;
}

/** Two neighbours in the wrong order are one slip of the hand, though two edits. */
function isSwapped(left: string, right: string): boolean {
  let at = 0;
  while (at < left.length && left[at] === right[at]) at++;
  return at + 1 < left.length && left.slice(0, at) + left[at + 1] + left[at] + left.slice(at + 2) === right;
}

/** The slips between two names, or `Infinity` if they are too many for names of that length. */
function slipsBetween(left: string, right: string): number {
  const slips = isSwapped(left, right) ? 1 : distance(left, right);
  const length = Math.max(left.length, right.length);
  return slips <= (length < 3 ? 0 : Math.min(3, Math.max(1, Math.floor(length / 4)))) ? slips : Infinity;
}

/** ` Did you mean "x"?` for the nearest of the names, or nothing if none is near. */
export function didYouMean(name: string, names: readonly string[]): string {
  if (name.length > LONGEST_SHOWN) return "";
  const fold = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  const slips = names.map((other) => slipsBetween(fold(name), fold(other)));
  const least = Math.min(...slips);
  return least < Infinity ? ` Did you mean ${show(names[slips.indexOf(least)])}?` : "";
}
