import { sameAttrs } from "../array/attrs.js";
import { NDArray, sourceOf } from "../array/ndarray.js";
import { elementCount, type Range } from "../array/ranges.js";
import type { WriteOptions } from "../backend/options.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { Deferred, firstReading } from "../tree/nodes.js";
import { writeDocument } from "./document.js";

const EXACT = { native: ["ndarray", "arrayAttrs", "nonFinite", "negativeZero", "bigint", "loneSurrogate"] } as const;
/** Arrays on disk are read this many elements at a time, so that their size does not matter. */
const SLAB = 2 ** 21;

/** Ranges that cover a shape in parts of a bounded size. */
export function* slabsOf(shape: readonly number[], outer: Range[] = []): Generator<Range[]> {
  const axis = outer.length;
  if (elementCount(shape.slice(axis)) <= SLAB) return yield outer;
  const rows = Math.floor(SLAB / elementCount(shape.slice(axis + 1)));
  for (let start = 0; start < shape[axis]; start += rows || 1) {
    const ranges: Range[] = [...outer, [start, Math.min(start + (rows || 1), shape[axis])]];
    yield* rows > 0 ? [ranges] : slabsOf(shape, ranges);
  }
}

function sameArrays(left: NDArray, right: NDArray, isCopied: boolean): boolean {
  if (left.dtype !== right.dtype || `${left.shape}` !== `${right.shape}`) return false;
  if (!sameAttrs(left.attrs, right.attrs)) return false;
  if (isCopied && sourceOf(left)) return true;
  for (const ranges of slabsOf(left.shape)) {
    const [one, other] = [left.slice(...ranges).data, right.slice(...ranges).data];
    for (let index = 0; index < one.length; index++) if (!Object.is(one[index], other[index])) return false;
  }
  return true;
}

function sameTree(given: unknown, found: unknown, isCopied: boolean): boolean {
  if (given instanceof Deferred) return found !== undefined;
  const [left, right] = [given, firstReading(found)];
  if (left instanceof NDArray && right instanceof NDArray) return sameArrays(left, right, isCopied);
  if (!(Array.isArray(left) ? Array.isArray(right) : isPlainObject(left) && isPlainObject(right)))
    return Object.is(left, right);
  const [one, other] = [left, right] as Dict[];
  const keys = Object.keys(one);
  return (
    keys.length === Object.keys(other).length &&
    keys.every((key) => Object.hasOwn(other, key) && sameTree(one[key], other[key], isCopied))
  );
}

/**
 * Whether two instances store the same to the last bit, unknown fields and shared references included. With `isCopied`,
 * the right one's file began as a copy of the left one's, so what the left one has never read is taken to be the same.
 */
export function sameContent(
  left: object,
  right: object,
  { sharedRefs, limits }: WriteOptions,
  isCopied = false,
): boolean {
  const traits = { native: [...EXACT.native, ...(isCopied ? (["deferred"] as const) : [])] };
  const [one, other] = [left, right].map((value) => writeDocument(value, traits, { sharedRefs, limits }));
  return sameTree(one, other, isCopied);
}
