import { closest, distance } from "fastest-levenshtein";
import { definitionOfValue } from "./definition.js";
import { isBytes, typedArrayName } from "./dtype.js";
import { NDArray } from "./ndarray.js";
import { isPlainObject } from "./objects.js";

const LONGEST_SHOWN = 60;

/** A value in a few words, for "found …". */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return value.length > LONGEST_SHOWN ? `${JSON.stringify(value.slice(0, LONGEST_SHOWN))}…` : JSON.stringify(value);
  }
  if (value === undefined) return "nothing";
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : String(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (value instanceof NDArray) return `an array of ${value.dtype} with shape [${value.shape.join(", ")}]`;
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? "an invalid Date" : `the Date ${value.toISOString()}`;
  if (isBytes(value)) return `${value.length} bytes`;
  if (isPlainObject(value)) return "an object";
  const name =
    definitionOfValue(value)?.name ?? typedArrayName(value) ?? Object.getPrototypeOf(value).constructor?.name;
  return `an instance of ${name}`;
}

/** ` Did you mean "x"?` for the nearest of the names, or nothing if none is near. */
export function didYouMean(name: string, names: readonly string[]): string {
  if (names.length === 0 || name.length > LONGEST_SHOWN) return "";
  const fold = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  const folded = names.map(fold);
  const nearest = closest(fold(name), folded);
  const near = distance(fold(name), nearest) <= Math.max(2, name.length / 2);
  return near ? ` Did you mean ${show(names[folded.indexOf(nearest)])}?` : "";
}
