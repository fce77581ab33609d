import type { PathKey } from "../base/errors.js";
import { inOrder, orderedLike } from "../base/key-order.js";
import { type Dict, getOwn, isPlainObject, mapValues, setOwn } from "../base/objects.js";
import { KeyedTable } from "./keyed-table.js";
import { ENVELOPE, fromPointer, toPointer } from "./keys.js";
import { Commented } from "./nodes.js";
import { numberFromText, numberToText } from "./scalar-text.js";

// An envelope lists what its format could not hold as it is: `numbers` spelled as text, `nulls` left out, and the `order` of keys.
// With them a step sees NaN and not "NaN", although no schema of the old version is at hand.

/** A container that belongs to the instance at hand. A nested instance has hints of its own. */
function isOwnContainer(node: unknown): node is Dict {
  return Array.isArray(node) || (isPlainObject(node) && !Object.hasOwn(node, ENVELOPE));
}

/** Spells as text, in place, the numbers of an instance that `needsText` picks, and returns their places. */
export function spellNumbers(instance: Dict, needsText: (value: number | bigint) => boolean): string[] {
  return Object.keys(instance).flatMap((field) => {
    const places: string[] = [];
    let lookalikes = false;
    const visit = (node: unknown, keys: PathKey[]): unknown => {
      if (node instanceof Commented)
        return new Commented(visit(node.value, keys) as never, node.description, node.atDefault);
      if (typeof node === "string") lookalikes ||= numberFromText(node) !== undefined;
      else if ((typeof node === "number" || typeof node === "bigint") && needsText(node)) {
        places.push(toPointer(keys));
        return numberToText(node);
      } else if (isOwnContainer(node)) {
        for (const key of Array.isArray(node) ? node.keys() : Object.keys(node)) {
          keys.push(key);
          setOwn(node, key as string, visit(node[key], keys));
          keys.pop();
        }
      }
      return node;
    };
    if (field !== ENVELOPE) setOwn(instance, field, visit(instance[field], [field]));
    // One entry stands for the whole field unless it also holds real text such as "NaN".
    return places.length > 0 && !lookalikes ? [toPointer([field])] : places;
  });
}

/** The place of each key, in order, of those objects of an instance that `orders` has. */
export function listOrder(instance: Dict, orders: ReadonlyMap<unknown, readonly string[]>): string[] {
  const below = (node: unknown, keys: readonly string[]): string[] => {
    if (node instanceof Commented) return below(node.value, keys);
    if (node !== instance && !isOwnContainer(node)) return [];
    const own = orders.get(node)?.map((key) => toPointer([...keys, key])) ?? [];
    return own.concat(Object.entries(node as Dict).flatMap(([key, part]) => below(part, [...keys, key])));
  };
  return below(instance, []);
}

function reviveNumbers(node: unknown): unknown {
  if (typeof node === "string") return numberFromText(node) ?? node;
  if (Array.isArray(node)) return node.map(reviveNumbers);
  return isOwnContainer(node) ? orderedLike(mapValues(node, reviveNumbers), node) : node;
}

/** A hint may be about the keys of a dict that was read by column. */
function partOf(parent: Dict, key: string): unknown {
  const part = getOwn(parent, key);
  return part instanceof KeyedTable ? part.readings[0] : part;
}

/** Applies an envelope's hints to a copy of its instance. One that no longer fits, after a hand edit, does nothing. */
export function applyHints(
  instance: Dict,
  numbers: readonly string[],
  nulls: readonly string[],
  order: readonly string[],
): Dict {
  const result = { ...instance };
  const copies = new Set<unknown>();
  const update = (pointer: string, change: (node: unknown) => unknown): void => {
    const keys = fromPointer(pointer);
    const last = keys.pop() as string;
    let parent = result;
    for (const key of keys) {
      const child = partOf(parent, key);
      if (!isOwnContainer(child)) return;
      const copy = copies.has(child) ? child : Array.isArray(child) ? [...child] : orderedLike({ ...child }, child);
      copies.add(copy);
      setOwn(parent, key, copy);
      parent = copy as Dict;
    }
    const node = partOf(parent, last);
    const changed = change(node);
    if (changed !== node && (node !== undefined || !Array.isArray(parent))) setOwn(parent, last, changed);
  };
  for (const pointer of new Set(numbers)) update(pointer, reviveNumbers);
  for (const pointer of nulls) update(pointer, (node) => node ?? null);
  const orders = new Map<string, string[]>();
  for (const keys of order.map(fromPointer).filter(({ length }) => length > 1)) {
    const parent = toPointer(keys.slice(0, -1));
    if (!orders.has(parent)) orders.set(parent, []);
    orders.get(parent)?.push(keys[keys.length - 1]);
  }
  for (const [pointer, keys] of orders) update(pointer, (node) => (isPlainObject(node) ? inOrder(node, keys) : node));
  return result;
}
