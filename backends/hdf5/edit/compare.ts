import {
  Ambiguous,
  Commented,
  DTYPES,
  ENVELOPE,
  Float,
  isPlainObject,
  NDArray,
  originOf,
  sourceOf,
  Table,
  type Tree,
  type TreeObject,
  Vector,
} from "hashpin/backend";
import { nest, toCells } from "../cells.js";
import { sameElements, sameScalar } from "../same-elements.js";
import { slabsOf, whole } from "../slabs.js";

/** A node with no wrapper around it, and a list as a plain one. */
export function bare(node: Tree): Tree {
  if (node instanceof Commented) return bare(node.value);
  if (node instanceof Float) return node.value;
  if (node instanceof Vector) return node.values as Tree[];
  return node instanceof Table ? node.rows() : node;
}

export function arrayCells({ data, dtype }: NDArray): Tree[] {
  const cells = toCells(data, dtype);
  if (DTYPES[dtype].parts === 1) return cells;
  return Array.from({ length: cells.length / 2 }, (_, index) => cells.slice(2 * index, 2 * index + 2));
}

/** Compares a slab at a time, and reads nothing of an array that is still where it was loaded from. */
export function sameArrays(left: NDArray, right: NDArray): boolean {
  if (String(left.shape) !== String(right.shape)) return false;
  if (left.shape.length === 0) return sameElements(left.data, right.data);
  const [one, other] = [left, right].map((array) => originOf(array) as { document?: object; path?: string });
  if (sourceOf(left) && one?.document && one.document === other?.document && one.path === other.path) return true;
  for (const { selected } of slabsOf(whole(left.shape), DTYPES[left.dtype].bytes)) {
    const ranges = selected.map(({ start, count }): [number, number] => [start, start + count]);
    if (!sameElements(left.slice(...ranges).data, right.slice(...ranges).data)) return false;
  }
  return true;
}

/** Whether a node that is to be saved is one of the readings of what is stored. */
export function sameValue(node: Tree, storedNode: Tree): boolean {
  if (node === storedNode && typeof node === "object") return true;
  const [value, stored] = [bare(node), bare(storedNode)];
  if (value instanceof Ambiguous) return sameValue(value.readings[0], stored);
  if (stored instanceof Ambiguous) return stored.readings.some((reading) => sameValue(value, reading));
  if (value instanceof NDArray && stored instanceof NDArray) return sameArrays(value, stored);
  if (value instanceof NDArray) return Array.isArray(stored) && sameValue(nest(arrayCells(value), value.shape), stored);
  if (stored instanceof NDArray) {
    const mayBe = Array.isArray(value) && value.length === stored.shape[0];
    return mayBe && sameValue(value, nest(arrayCells(stored.slice()), stored.shape));
  }
  if (Array.isArray(value)) {
    const mayBe = Array.isArray(stored) && value.length === stored.length;
    return mayBe && value.every((item, index) => sameValue(item, stored[index]));
  }
  if (!isPlainObject(value)) return sameScalar(value, stored);
  if (!isPlainObject(stored)) return false;
  // A row of a compound has no room for an envelope.
  const keys = Object.keys(value).filter((key) => key !== ENVELOPE || ENVELOPE in stored);
  const [one, other] = [value, stored] as TreeObject[];
  return (
    keys.length === Object.keys(other).length &&
    keys.every((key) => Object.hasOwn(other, key) && sameValue(one[key], other[key]))
  );
}
