import { startsWithDigit } from "hashpin/backend";

/**
 * The stored order of an object's keys, with the key that is about to be set. Undefined for as long as JavaScript
 * keeps that order by itself, so that most objects need no list.
 */
export function noteKey(order: string[] | undefined, object: object, key: string): string[] | undefined {
  if (!order && !startsWithDigit(key)) return undefined;
  const keys = order ?? Object.keys(object);
  keys.push(key);
  return keys;
}
