import { sameAttrs } from "../array/attrs.js";
import { NDArray } from "../array/ndarray.js";
import { type Dict, isPlainObject } from "../base/objects.js";

/** Deep equality of what steps see. Arrays compare by identity, so that lazy ones stay unread, unless `readArrays`. */
export function sameView(left: unknown, right: unknown, readArrays = false): boolean {
  if (Object.is(left, right)) return true;
  if (readArrays && left instanceof NDArray) return sameAttrs(left, right);
  if (!(Array.isArray(left) ? Array.isArray(right) : isPlainObject(left) && isPlainObject(right))) return false;
  const [one, other] = [left, right] as Dict[];
  const keys = Object.keys(one);
  return (
    keys.length === Object.keys(other).length &&
    keys.every((key) => Object.hasOwn(other, key) && sameView(one[key], other[key], readArrays))
  );
}
