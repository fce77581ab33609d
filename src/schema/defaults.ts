import type { TypedArray } from "../array/dtype.js";
import type { NDArray } from "../array/ndarray.js";
import { isMap, isSet } from "../base/brands.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isObject, isPlainObject, mapValues } from "../base/objects.js";
import { memberFor } from "./accept.js";
import { classOfValue, construct, fieldsOf } from "./definition.js";
import { equalValues } from "./equal.js";
import { keptOf, setKept } from "./kept.js";
import { settled } from "./lazy.js";
import { state } from "./state.js";
import type { Field, TypeNode } from "./type-node.js";

function copyFields(fields: readonly Field[], value: Dict): Dict {
  const present = fields.filter(({ name }) => Object.hasOwn(value, name));
  return setKept(
    Object.fromEntries(present.map(({ name, type }) => [name, copyValue(type, value[name])])),
    keptOf(value),
  );
}

function withSpellingOf(original: object, copy: object): object {
  const spelling = state.spellings.get(original);
  if (spelling) state.spellings.set(copy, spelling);
  return copy;
}

/** A copy of a valid value that shares nothing with it. */
export function copyValue(type: TypeNode, value: unknown): unknown {
  if (!isObject(value)) return value;
  const { spec } = settled(type);
  switch (spec.kind) {
    case "list":
    case "tupleOf":
      return (value as unknown[]).map((item) => copyValue(spec.item, item));
    case "tuple":
      return (value as unknown[]).map((item, index) => copyValue(spec.items[index], item));
    case "set":
    case "frozenset":
      return new Set([...(value as Set<unknown>)].map((item) => copyValue(spec.item, item)));
    case "map":
      return new Map(
        [...(value as Map<unknown, unknown>)].map(([key, item]) => [
          copyValue(spec.key, key),
          copyValue(spec.value, item),
        ]),
      );
    case "record":
      return setKept(
        mapValues(value as Dict, (item) => copyValue(spec.value, item)),
        keptOf(value),
      );
    case "object":
      return copyFields(spec.fields, value as Dict);
    case "union":
      return copyValue(memberFor(spec, value) as TypeNode, value);
    case "ndarray": {
      const copy = (value as NDArray).slice();
      return spec.attrs ? copy.withAttrs({ ...copy.attrs, ...copyFields(spec.attrs, copy.attrs) }) : copy;
    }
    case "bytes":
    case "typedArray":
      // Not the value's own method, which for a Buffer shares memory.
      return Uint8Array.prototype.slice.call(value as TypedArray);
    case "custom":
      return spec.codec.decode(copyValue(spec.wire, spec.codec.encode(value)));
    case "class": {
      const Class = classOfValue(value);
      return construct(Class, copyFields(Class[DEFINITION].fields, fieldsOf(value)));
    }
    case "datetime":
      return withSpellingOf(value, new Date(value as Date));
    case "regexp":
      return withSpellingOf(value, new RegExp(value as RegExp));
    default:
      return Array.isArray(value)
        ? value.map((item) => copyValue(type, item))
        : setKept(
            mapValues(value as Dict, (item) => copyValue(type, item)),
            keptOf(value),
          );
  }
}

/** A fresh default. It has yet to be validated. */
export function defaultOf(type: TypeNode): unknown {
  const value = type.modifiers.default?.value;
  return typeof value === "function" ? value() : copyValue(type, value);
}

export function isEmptyCollection(value: unknown): boolean {
  if (isSet(value) || isMap(value)) return value.size === 0;
  return (Array.isArray(value) || isPlainObject(value)) && Object.keys(value).length === 0;
}

/**
 * Whether leaving a field out would load as this value. A factory may give something else next time (the date, a new
 * id), so it is trusted only with an empty collection.
 */
export function isAtDefault(type: TypeNode, value: unknown): boolean {
  const given = type.modifiers.default;
  if (!given) return false;
  if (typeof given.value !== "function") return equalValues(type, value, given.value);
  return isEmptyCollection(value) && equalValues(type, value, given.value());
}
