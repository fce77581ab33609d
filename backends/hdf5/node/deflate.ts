// Shuffle and gzip, done here and not by the library, which would use one core and block the event loop.
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { deflate } from "node:zlib";
import { copySpans, DTYPES, elementCount, elementsToBytes, type Span } from "hashpin/backend";
import { H5File } from "../file.js";
import type { Runtime } from "../library.js";
import { writeChunk } from "../operations.js";
import { countsOf, startOfRun, tilesOf, whole } from "../slabs.js";
import type { Storage } from "../storage.js";
import type { Unwritten } from "../write.js";

/** Room for what deflate adds to data that it cannot shrink, so that a chunk makes one trip to the thread pool. */
const SPARE_BYTES = 1024;

/** HDF5's shuffle filter: the first byte of every element, then the second, and so on. */
function shuffled(bytes: Uint8Array, size: number): Uint8Array {
  if (size === 1) return bytes;
  const result = new Uint8Array(bytes.length);
  const count = bytes.length / size;
  // Two bytes a pass, since every size but one is even.
  const pairs = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
  for (let pair = 0, step = size / 2; pair < step; pair++) {
    const [low, high] = [result.subarray(2 * pair * count), result.subarray((2 * pair + 1) * count)];
    for (let index = 0, from = pair; index < count; index++, from += step) {
      const both = pairs[from];
      low[index] = both;
      high[index] = both >> 8;
    }
  }
  return result;
}

/** A chunk at the edge is stored at its full size, padded with zeros. */
function chunkBytes({ data, dtype, shape, chunks }: Unwritten, spans: readonly Span[]): Uint8Array {
  const { Data, parts } = DTYPES[dtype];
  const counts = countsOf(spans);
  const isFull = elementCount(counts) === elementCount(chunks);
  const start = isFull ? startOfRun(spans, shape) : undefined;
  if (start !== undefined)
    return elementsToBytes(data.subarray(start * parts, (start + elementCount(counts)) * parts), dtype);
  const part = new Data(elementCount(counts) * parts);
  copySpans("read", data, shape, spans, part);
  if (isFull) return elementsToBytes(part, dtype);
  const padded = new Data(elementCount(chunks) * parts);
  copySpans("write", padded, chunks, whole(counts), part);
  return elementsToBytes(padded, dtype);
}

async function compress(array: Unwritten, spans: readonly Span[]): Promise<Uint8Array> {
  const bytes = shuffled(chunkBytes(array, spans), DTYPES[array.dtype].bytes);
  return promisify(deflate)(bytes, { level: array.level, chunkSize: bytes.length + SPARE_BYTES });
}

/** Fills the datasets that were left empty. Chunks are written in order, so that a value always gives the same file. */
export async function writeDeflated(runtime: Runtime, storage: Storage, arrays: readonly Unwritten[]): Promise<void> {
  if (arrays.length === 0) return;
  const mostPending = 2 * availableParallelism();
  const file = new H5File(runtime, storage, "update");
  const pending: { path: string; corner: number[]; compressed: Promise<Uint8Array> }[] = [];
  const writeDownTo = async (left: number): Promise<void> => {
    for (const { path, corner, compressed } of pending.splice(0, pending.length - left)) {
      const bytes = await compressed;
      file.run(() => writeChunk(file, path, corner, bytes));
    }
  };
  try {
    for (const array of arrays) {
      for (const { stored } of tilesOf(whole(array.shape), array.chunks)) {
        const compressed = compress(array, stored);
        // A failure is thrown when its turn comes.
        compressed.catch(() => {});
        pending.push({ path: array.path, corner: stored.map(({ start }) => start), compressed });
        if (pending.length > mostPending) await writeDownTo(mostPending);
      }
    }
    await writeDownTo(0);
  } finally {
    file.close();
  }
}
