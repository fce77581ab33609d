// Chunks that lazy arrays have decompressed, kept until the event loop turns, so that a loop over rows unpacks each once.
import { type DType, elementCount, type Span, type TypedArray } from "hashpin/backend";
import type { Metadata } from "./library.js";
import { chunksFor, countsOf, startOfRun } from "./slabs.js";

const MOST_BYTES = 2 ** 25;
const MOST_BLOCKS = 64;
/** Reading this much takes about as long as opening the file. */
const READ_AHEAD_BYTES = 2 ** 16;

/** The elements of some whole chunks. */
export interface Block {
  /** Stands for the dataset, since each load of a file has its own. */
  readonly metadata: Metadata;
  readonly dtype: DType;
  readonly spans: readonly Span[];
  readonly data: TypedArray;
}

/** The latest first. */
const blocks: Block[] = [];

const lastOf = ({ start, count, step }: Span): number => start + (count - 1) * step;

/** A dataset with no chunks is read as if it had small ones, where the selection is in one piece. */
function chunksToRead(spans: readonly Span[], { chunks, shape, size, virtual_sources }: Metadata): number[] | null {
  if (chunks || !shape || virtual_sources || startOfRun(spans, shape) === undefined) return chunks;
  return chunksFor(shape, size, READ_AHEAD_BYTES);
}

/** The chunks that a selection touches, if they have no gaps, hold more than it does, and are small enough to keep. */
export function chunksAround(spans: readonly Span[], metadata: Metadata, mostBytes: number): Span[] | undefined {
  const { shape, size } = metadata;
  const chunks = chunksToRead(spans, metadata);
  const wanted = elementCount(countsOf(spans));
  if (!chunks || !shape || wanted === 0 || spans.some(({ step }, axis) => step > chunks[axis])) return undefined;
  const around = spans.map((span, axis) => {
    const [first, last] = [span.start, lastOf(span)].map((index) => index - (index % chunks[axis]));
    return { start: first, count: Math.min(last + chunks[axis], shape[axis]) - first, step: 1 };
  });
  const count = elementCount(countsOf(around));
  return count > wanted && count * size <= Math.min(mostBytes, MOST_BYTES / 2) ? around : undefined;
}

export function keptBlock(metadata: Metadata, dtype: DType, spans: readonly Span[]): Block | undefined {
  const covers = (outer: Span, axis: number): boolean =>
    outer.start <= spans[axis].start && lastOf(spans[axis]) <= lastOf(outer);
  return blocks.find((block) => block.metadata === metadata && block.dtype === dtype && block.spans.every(covers));
}

export function keepBlock(block: Block): Block {
  if (blocks.length === 0) {
    // A browser's timer is a number. Node's must not keep the process alive.
    const timer: { unref?(): void } = Object(setTimeout(() => blocks.splice(0), 0));
    timer.unref?.();
  }
  blocks.unshift(block);
  while (blocks.length > MOST_BLOCKS || blocks.reduce((total, { data }) => total + data.byteLength, 0) > MOST_BYTES)
    blocks.pop();
  return block;
}
