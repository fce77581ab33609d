// JavaScript lists an object's integer-like keys first and ascending, whatever order they were added in.
import { type Dict, setOwn } from "./objects.js";

/** True of every key that JavaScript moves, and of few others. */
export function startsWithDigit(key: string): boolean {
  const code = key.charCodeAt(0);
  return code >= 48 && code <= 57;
}

/**
 * The object with its keys in the order given: itself if they already are, and otherwise a proxy that `Object.keys`,
 * `for…in` and `JSON.stringify` follow. Keys that are added later come last. A spread forgets the order.
 */
export function inOrder<T extends object>(object: T, keys: readonly string[]): T {
  const own = Object.keys(object);
  if (own.every((key, index) => key === keys[index])) return object;
  const ownKeys = (target: T): (string | symbol)[] => [
    ...new Set([...keys.filter((key) => Object.hasOwn(target, key)), ...Reflect.ownKeys(target)]),
  ];
  return new Proxy(object, { ownKeys });
}

/** A copy of an object that was made key by key or by a spread, in the order of the original. */
export function orderedLike<T extends object>(copy: T, original: object): T {
  for (const first in copy) return startsWithDigit(first) ? inOrder(copy, Object.keys(original)) : copy;
  return copy;
}

/** `Object.fromEntries`, in the order of the entries. */
export function orderedObject<T>(entries: readonly (readonly [key: string, value: T])[]): Dict<T> {
  const object: Dict<T> = {};
  for (const [key, value] of entries) setOwn(object, key, value);
  const keys = entries.map(([key]) => key);
  return keys.some(startsWithDigit) ? inOrder(object, keys) : object;
}
