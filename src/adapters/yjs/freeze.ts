import type { NDArray } from "../../array/ndarray.js";
import { type Dict, isObject, isPlainObject } from "../../base/objects.js";
import { definitionOfValue } from "../../schema/definition.js";

/** A value in which nothing can be assigned. Methods stay. */
export type Frozen<T> = T extends ((...parameters: never[]) => unknown) | RegExp | ArrayBufferView | NDArray | Date
  ? T
  : T extends ReadonlyMap<infer Key, infer Value>
    ? ReadonlyMap<Key, Frozen<Value>>
    : T extends ReadonlySet<infer Item>
      ? ReadonlySet<Frozen<Item>>
      : { readonly [Key in keyof T]: Frozen<T[Key]> };

const MUTATORS = [Map, Set, Date].map((Class) => ({
  Class,
  methods: Object.getOwnPropertyNames(Class.prototype).filter((name) => /^(?:set|add$|delete$|clear$)/.test(name)),
}));

function refuse(): never {
  throw new TypeError("A snapshot is frozen. Make the change inside mutate().");
}

/** Freezes a freshly read value. What a class holds besides its fields is not ours to freeze, nor is a custom value. */
export function freeze(value: unknown): void {
  if (!isObject(value) || Object.isFrozen(value)) return;
  const definition = definitionOfValue(value);
  const methods = MUTATORS.find(({ Class }) => value instanceof Class)?.methods;
  if (!definition && !methods && !Array.isArray(value) && !isPlainObject(value)) return;
  for (const method of methods ?? []) Object.defineProperty(value, method, { value: refuse });
  Object.freeze(value);
  if (definition && !definition.adapter) for (const { name } of definition.fields) freeze((value as Dict)[name]);
  else
    for (const part of value instanceof Map ? [...value].flat() : value instanceof Set ? value : Object.values(value))
      freeze(part);
}
