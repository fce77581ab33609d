import { elementCount, type Span } from "hashpin/backend";

/** Large enough to make the cost of a library call vanish, and small enough to stay in the processor's cache. */
export const SLAB_BYTES = 2 ** 22;
const CHUNK_BYTES = 2 ** 20;
/** The library keeps some kilobytes for each chunk that one call touches. */
const MOST_CHUNKS = 1024;

export function whole(shape: readonly number[]): Span[] {
  return shape.map((count) => ({ start: 0, count, step: 1 }));
}

export function countsOf(spans: readonly Span[]): number[] {
  return spans.map((span) => span.count);
}

/** The row-major index of the first selected element, if the others follow it with no gap. */
export function startOfRun(spans: readonly Span[], shape: readonly number[]): number | undefined {
  let [first, last] = [0, 0];
  for (const [axis, { start, count, step }] of spans.entries()) {
    first = first * shape[axis] + start;
    last = last * shape[axis] + start + (count - 1) * step;
  }
  const count = elementCount(countsOf(spans));
  return count > 0 && last - first + 1 === count ? first : undefined;
}

/** A part of a selection: where it is among the selected elements, and where in the dataset. */
export interface Slab {
  readonly selected: Span[];
  readonly stored: Span[];
}

/** Cuts a selection into slabs of whole chunks. With no chunks, the slabs follow each other in row-major order. */
export function* slabsOf(
  spans: readonly Span[],
  elementBytes: number,
  chunks?: readonly number[] | null,
): Generator<Slab> {
  if (elementCount(countsOf(spans)) === 0) return;
  const fitting = Math.floor(SLAB_BYTES / (elementBytes * elementCount(chunks ?? []))) || 1;
  let room = chunks ? Math.min(fitting, MOST_CHUNKS) : fitting;
  const block = spans.map(({ step }, axis) => Math.ceil((chunks?.[axis] || 1) / step));
  for (let axis = spans.length - 1; axis >= 0; axis--) {
    const times = Math.min(room, Math.ceil(spans[axis].count / block[axis]));
    block[axis] *= times;
    room = Math.floor(room / times);
  }
  yield* tilesOf(spans, block);
}

/** Cuts a selection that is not empty into parts of the shape `block`, or less at its edges. */
export function* tilesOf(spans: readonly Span[], block: readonly number[]): Generator<Slab> {
  const corner = spans.map(() => 0);
  for (let axis = 0; axis >= 0; ) {
    const selected = corner.map((start, at) => ({
      start,
      count: Math.min(block[at], spans[at].count - start),
      step: 1,
    }));
    const stored = spans.map(({ start, step }, at) => ({
      start: start + corner[at] * step,
      count: selected[at].count,
      step,
    }));
    yield { selected, stored };
    for (axis = spans.length - 1; axis >= 0; axis--) {
      corner[axis] += block[axis];
      if (corner[axis] < spans[axis].count) break;
      corner[axis] = 0;
    }
  }
}

/** A chunk shape of about `bytes` that keeps rows whole, and divides each axis evenly so that little is padding. */
export function chunksFor(shape: readonly number[], elementBytes: number, bytes = CHUNK_BYTES): number[] {
  let room = bytes / elementBytes;
  const chunks = shape.map((length) => Math.max(length, 1));
  for (let axis = chunks.length - 1; axis >= 0; axis--) {
    chunks[axis] = Math.ceil(chunks[axis] / Math.ceil(chunks[axis] / room));
    room = Math.floor(room / chunks[axis]) || 1;
  }
  return chunks;
}
