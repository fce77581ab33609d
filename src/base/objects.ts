export type Dict<T = unknown> = Record<string, T>;

export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Whether a value is an object literal or has no prototype, in any realm. */
export function isPlainObject(value: unknown): value is Dict {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Sets a key as data: plain assignment to `__proto__` would change the prototype. */
export function setOwn<T>(object: Dict<T>, key: string, value: T): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Reads a key as data, so that `constructor` and `toString` are not found on the prototype. */
export function getOwn<T>(object: Readonly<Dict<T>>, key: string): T | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Like `getOwn`, but a class may also hold a field behind an accessor. */
export function getField(instance: Readonly<Dict>, name: string): unknown {
  return name in Object.prototype ? getOwn(instance, name) : instance[name];
}

export function mapValues<T, U>(object: Readonly<Dict<T>>, convert: (value: T, key: string) => U): Dict<U> {
  const result: Dict<U> = {};
  for (const key of Object.keys(object)) setOwn(result, key, convert(object[key], key));
  return result;
}

/** A copy that lacks some keys. A rest pattern takes several times as long. */
export function without<T>(object: Readonly<Dict<T>>, keys: readonly string[]): Dict<T> {
  const rest: Dict<T> = {};
  for (const key of Object.keys(object)) if (!keys.includes(key)) setOwn(rest, key, object[key]);
  return rest;
}

/** Orders by code point, as Python does. `<` alone orders by UTF-16 unit, and `localeCompare` by locale. */
export function compareText(left: string, right: string): number {
  let index = 0;
  while (index < left.length && left.charCodeAt(index) === right.charCodeAt(index)) index++;
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1);
}

export function deepFreeze<T>(value: T): T {
  if (isObject(value)) for (const part of Object.values(Object.freeze(value))) deepFreeze(part);
  return value;
}

/** A deep copy of lists and plain objects. jsdom has no `structuredClone`. */
export function deepCopy<T>(value: T): T {
  if (Array.isArray(value)) return value.map(deepCopy) as T;
  return isPlainObject(value) ? (mapValues(value, deepCopy) as T) : value;
}
