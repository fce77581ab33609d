// Which row a new object was made from, where the way in which an edit made it tells.
import { isObject } from "../../base/objects.js";
import type { Origins, Part } from "./parts.js";

const originals = new WeakMap<object, unknown>();

export function noteCopy(copy: unknown, original: unknown): void {
  if (isObject(copy) && copy !== original) originals.set(copy, originals.get(original as object) ?? original);
}

function tracedMap(this: unknown[], ...given: Parameters<unknown[]["map"]>): unknown[] {
  const copies = Array.prototype.map.apply(this, given);
  for (const [at, copy] of copies.entries()) noteCopy(copy, this[at]);
  return copies;
}

/** Gives the lists of a draft a `map` that notes what each item became. Spreads and comparisons do not see it. */
export function traceMaps(origins: Origins): void {
  for (const list of origins.keys())
    if (Array.isArray(list)) Reflect.defineProperty(list, "map", { value: tracedMap, configurable: true });
}

/** The stored part of which a described one is a copy. */
export function copiedFrom({ source }: Part, origins: Origins): Part | undefined {
  return isObject(source) && originals.has(source) ? origins.get(originals.get(source)) : undefined;
}
