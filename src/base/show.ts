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

/** ` Did you mean "x"?` for the nearest of the names, or nothing if none is near. */
export function didYouMean(name: string, names: readonly string[]): string {
  if (name.length > LONGEST_SHOWN) return "";
  const fold = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  const distances = names.map((other) => distance(fold(name), fold(other)));
  const least = Math.min(...distances);
  return least <= Math.max(2, name.length / 2) ? ` Did you mean ${show(names[distances.indexOf(least)])}?` : "";
}
