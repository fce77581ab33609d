import { isBytes, isDate, typedArrayName } from "../base/brands.js";
import { ARRAY_SOURCE } from "../base/marks.js";
import { type Dict, isObject, isPlainObject, mapValues } from "../base/objects.js";
import type { TypedArray } from "./dtype.js";
import type { NDArray } from "./ndarray.js";

/** What an attribute holds, unless it is declared with a type of its own. */
export type AttrValue = null | boolean | number | bigint | string | Uint8Array | NDArray | AttrValue[] | Attrs;

/** An array's attributes, such as its units, scale or fill value. */
export interface Attrs {
  [name: string]: AttrValue;
}

const isArray = (value: unknown): value is NDArray => isObject(value) && ARRAY_SOURCE in value;

/** Whether an array has any attribute. */
export function hasAttrs(array: NDArray): boolean {
  // An array made by an older copy of the package has no `attrs`.
  return Object.keys(array.attrs ?? {}).length > 0;
}

function copyAttr(value: unknown): unknown {
  if (isArray(value)) return value.slice();
  // Not the value's own method, which for a Buffer shares memory.
  if (typedArrayName(value)) return isBytes(value) ? new Uint8Array(value) : (value as Float64Array).slice();
  if (Array.isArray(value)) return value.map(copyAttr);
  return isPlainObject(value) ? mapValues(value, copyAttr) : value;
}

export function copyAttrs<A extends object>(attrs: A): A {
  return copyAttr(attrs) as A;
}

/** Whether two attributes, or two sets of them, are the same to the last bit. */
export function sameAttrs(left: unknown, right: unknown): boolean {
  if (Object.is(left, right)) return true;
  if (isArray(left) && isArray(right)) {
    const alike = left.dtype === right.dtype && `${left.shape}` === `${right.shape}`;
    return alike && sameAttrs(left.attrs, right.attrs) && sameElements(left.data, right.data);
  }
  if (typedArrayName(left))
    return typedArrayName(left) === typedArrayName(right) && sameElements(left as TypedArray, right as TypedArray);
  if (isDate(left) && isDate(right)) return left.getTime() === right.getTime();
  if (!(Array.isArray(left) ? Array.isArray(right) : isPlainObject(left) && isPlainObject(right))) return false;
  const [one, other] = [left, right] as Dict[];
  const keys = Object.keys(one);
  return (
    keys.length === Object.keys(other).length &&
    keys.every((key) => Object.hasOwn(other, key) && sameAttrs(one[key], other[key]))
  );
}

function sameElements(left: TypedArray, right: TypedArray): boolean {
  return left.length === right.length && left.every((element: unknown, at: number) => Object.is(element, right[at]));
}
