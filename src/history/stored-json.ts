import { NDArray } from "../array/ndarray.js";
import { arrayToJson } from "../tree/array-json.js";
import { numberToText } from "../tree/scalar-text.js";

/** Stored data as JSON that loads: arrays in their JSON form, and as text the numbers that JSON cannot hold. */
export function storedJson(data: unknown): string {
  return JSON.stringify(data, function spell(this: Record<string, unknown>, key, value) {
    if (this[key] instanceof NDArray) return arrayToJson(this[key]);
    const exact =
      typeof value === "number" ? Number.isFinite(value) && !Object.is(value, -0) : typeof value !== "bigint";
    return exact ? value : numberToText(value);
  });
}
