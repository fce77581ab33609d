import { sameAttrs } from "../array/attrs.js";
import type { NDArray } from "../array/ndarray.js";
import { type Dict, getField, isObject } from "../base/objects.js";
import { hasForm, memberFor } from "./accept.js";
import { type Definition, definitionOfValue, fieldsOf } from "./definition.js";
import { unknownOf } from "./kept.js";
import { settled } from "./lazy.js";
import { state } from "./state.js";
import type { Field, TypeNode } from "./type-node.js";

type Same<T> = (left: T, right: T, index: number) => boolean;

function sameItems<T>(left: ArrayLike<T>, right: ArrayLike<T>, same: Same<T> = Object.is): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) if (!same(left[index], right[index], index)) return false;
  return true;
}

function sameInAnyOrder<T>(left: T[], right: T[], same: Same<T>): boolean {
  if (left.length !== right.length) return false;
  const unmatched = [...right].reverse();
  return left.every((item) => {
    const index = unmatched.findLastIndex((other) => same(item, other, 0));
    return index >= 0 && unmatched.splice(index, 1).length > 0;
  });
}

function sameFields(fields: readonly Field[], left: Dict, right: Dict): boolean {
  if ([left, right].some((value) => Object.keys(unknownOf(value) ?? {}).length > 0)) return false;
  const [one, other] = [fieldsOf(left), fieldsOf(right)];
  return fields.every(({ name, type }) => equalValues(type, getField(one, name), getField(other, name)));
}

function sameEntries(type: TypeNode, left: Dict, right: Dict): boolean {
  const keys = Object.keys(left);
  if (keys.length !== Object.keys(right).length || Array.isArray(left) !== Array.isArray(right)) return false;
  return keys.every((key) => Object.hasOwn(right, key) && equalValues(type, left[key], right[key]));
}

/** Whether two values of a type are the same to the last bit: NaN equals NaN, and -0 is not 0. */
export function equalValues(type: TypeNode, left: unknown, right: unknown): boolean {
  if (Object.is(left, right)) return true;
  if (!isObject(left) || !isObject(right)) return false;
  if (!hasForm(type, left) || !hasForm(type, right)) return false;
  const { spec } = settled(type);
  const [a, b] = [left, right] as never[];
  switch (spec.kind) {
    case "list":
    case "tupleOf":
      return sameItems(a, b, (x, y) => equalValues(spec.item, x, y));
    case "tuple":
      return sameItems(a, b, (x, y, index) => equalValues(spec.items[index], x, y));
    case "set":
    case "frozenset":
      return sameInAnyOrder([...a], [...b], (x, y) => equalValues(spec.item, x, y));
    case "map":
      return sameInAnyOrder<unknown[]>(
        [...a],
        [...b],
        (x, y) => equalValues(spec.key, x[0], y[0]) && equalValues(spec.value, x[1], y[1]),
      );
    case "record":
      return sameEntries(spec.value, a, b);
    case "object":
      return sameFields(spec.fields, a, b);
    case "class":
      return (
        definitionOfValue(a) === definitionOfValue(b) && sameFields((definitionOfValue(a) as Definition).fields, a, b)
      );
    case "union":
      return equalValues(memberFor(spec, a) as TypeNode, a, b);
    case "custom":
      return equalValues(spec.wire, spec.codec.encode(a), spec.codec.encode(b));
    case "ndarray": {
      const [x, y]: NDArray[] = [a, b];
      return (
        x.dtype === y.dtype &&
        sameItems(x.shape, y.shape) &&
        sameAttrs(x.attrs, y.attrs) &&
        sameItems<unknown>(x.data, y.data)
      );
    }
    case "bytes":
    case "typedArray":
      return sameItems(a, b);
    case "complex":
      return ["re", "im"].every((part) => Object.is(a[part], b[part]));
    case "datetime":
      return Number(a) === Number(b) && state.spellings.get(a)?.text === state.spellings.get(b)?.text;
    case "regexp":
      return String(a) === String(b);
    default:
      return sameEntries(type, a, b);
  }
}
