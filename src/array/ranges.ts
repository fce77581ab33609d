import { invalid } from "../base/errors.js";
import type { TypedArray } from "./dtype.js";

/** `[start, stop, step?]` along one axis. As in NumPy, negative bounds count from the end and bounds are clipped. */
export type Range = readonly [start: number, stop: number, step?: number];

/** A range made exact: `count` elements from `start`, `step` apart, all inside the axis. */
export interface Span {
  /** The first index. */
  readonly start: number;
  /** How many indices are selected. */
  readonly count: number;
  /** The distance between them. */
  readonly step: number;
}

/** The number of elements in an array of this shape. */
export function elementCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((total, length) => total * length, 1);
}

/** Whether a value is a list of lengths that an array can have. */
export function isShape(shape: unknown): shape is number[] {
  return Array.isArray(shape) && shape.length <= 32 && shape.every((size) => Number.isSafeInteger(size) && size >= 0);
}

/** One span an axis. An axis with no range is taken whole. */
export function toSpans(shape: readonly number[], ranges: readonly Range[]): Span[] {
  if (ranges.length > shape.length) {
    throw invalid(`expected at most ${shape.length} ranges for shape [${shape}], found ${ranges.length}`);
  }
  return shape.map((length, axis) => {
    const range = ranges[axis] ?? [0, length];
    const [from, to, step = 1] = Array.isArray(range) ? range : [NaN, NaN];
    const isBound = (bound: number): boolean => Number.isInteger(bound) || bound === Infinity;
    if (!isBound(from) || !isBound(to) || !Number.isInteger(step) || step < 1) {
      throw invalid(`expected a range [start, stop, step?] of whole numbers with a positive step, found [${range}]`);
    }
    const clip = (bound: number): number => (bound < 0 ? Math.max(length + bound, 0) : Math.min(bound, length));
    return { start: clip(from), count: Math.max(Math.ceil((clip(to) - clip(from)) / step), 0), step };
  });
}

/** Copies between the selected part of row-major `whole` and the dense `part`, in the direction given. */
export function copySpans(
  direction: "read" | "write",
  whole: TypedArray,
  shape: readonly number[],
  spans: readonly Span[],
  part: TypedArray,
): void {
  if (part.length === 0) return;
  let position = 0;
  const copyRun = (offset: number, length: number): void => {
    if (length === 1 && direction === "read") part[position] = whole[offset];
    else if (direction === "read") part.set(whole.subarray(offset, offset + length) as never, position);
    else whole.set(part.subarray(position, position + length) as never, offset);
    position += length;
  };
  // The axes after this one are taken whole, so they are copied in one run.
  const innermost = Math.max(
    spans.findLastIndex(({ count }, axis) => count < shape[axis]),
    0,
  );
  const visit = (axis: number, offset: number, size: number): void => {
    const { start, count, step } = spans[axis];
    const stride = size / shape[axis];
    const last = axis === innermost;
    if (last && step === 1) copyRun(offset + start * stride, count * stride);
    else {
      for (let index = 0; index < count; index++) {
        const next = offset + (start + index * step) * stride;
        if (last) copyRun(next, stride);
        else visit(axis + 1, next, stride);
      }
    }
  };
  if (shape.length === 0) copyRun(0, whole.length);
  else visit(0, 0, whole.length);
}
