import {
  type ArraySource,
  BackendError,
  bytesToElements,
  copySpans,
  DTYPES,
  type DType,
  elementCount,
  LimitError,
  type Span,
  type Tree,
  type TypedArray,
} from "hashpin/backend";
import { CellReader } from "./cells.js";
import { chunksAround, keepBlock, keptBlock } from "./chunk-cache.js";
import { dtypeOf, hasBigEndianEnum } from "./datatypes.js";
import type { Document } from "./document.js";
import { type H5File, hyperslab } from "./file.js";
import { installFilter } from "./filters.js";
import { type Metadata, type StoredType, withMemory } from "./library.js";
import { EDITS } from "./names.js";
import { convertingTo, hasAttribute, transferAttribute, withAttribute } from "./operations.js";
import { sameElements } from "./same-elements.js";
import { countsOf, SLAB_BYTES, type Slab, slabsOf, startOfRun, whole } from "./slabs.js";
import type { Part } from "./source.js";
import { newId, sharedId } from "./templates.js";

/** Runs a read or a write of a dataset, so that the elements in memory are little-endian. */
export function transfer(file: H5File, type: StoredType, call: () => void): void {
  if (!hasBigEndianEnum(type)) call();
  else convertingTo(file.library, () => newId(file, `${type.signed ? "int" : "uint"}${8 * type.size}`), call);
}

/** Lends memory for each slab in turn. `take` calls `read` to have the library fill it. */
export function readSlabs(
  file: H5File,
  path: string,
  metadata: Metadata,
  slabs: Iterable<Slab>,
  take: (read: () => void, pointer: number, count: number, slab: Slab) => void,
): void {
  const { library } = file;
  const { size, chunks } = metadata;
  const filters = chunks ? file.guarded(() => library.get_dataset_filters(file.id, path)) : [];
  for (const { id } of filters) installFilter(file, id);
  for (const slab of slabs) {
    const count = elementCount(countsOf(slab.stored));
    const fill = (pointer: number): void => {
      const read = (): void => library.get_dataset_data(file.id, path, ...hyperslab(slab.stored), BigInt(pointer));
      take(() => transfer(file, metadata, read), pointer, count, slab);
    };
    file.guarded(() => withMemory(library, count * size, fill), size * elementCount(chunks ?? []));
  }
}

function allocate(dtype: DType, count: number): TypedArray {
  const { Data, parts } = DTYPES[dtype];
  try {
    return new Data(count * parts);
  } catch (cause) {
    throw new LimitError(`an array of ${count} elements does not fit in memory. Read it in parts, with slice.`, {
      cause,
    });
  }
}

/** Whether the stored bytes are those of the typed array. */
function isStoredAsHeld(metadata: Metadata, dtype: DType): boolean {
  return Boolean(metadata.littleEndian) && dtype !== "bool" && dtypeOf(metadata) !== "float16";
}

/** The selected elements of a numeric dataset, as `dtype`: the stored one, or the one that it stands in for. */
export function readElements(
  file: H5File,
  path: string,
  metadata: Metadata,
  dtype: DType,
  spans: readonly Span[],
): TypedArray {
  const shape = countsOf(spans);
  const data = allocate(dtype, elementCount(shape));
  const stored = dtype === "bool" ? dtype : (dtypeOf(metadata) as DType);
  const { size, chunks, virtual_sources } = metadata;
  // The slabs of such a dataset follow each other, and need no conversion.
  const isRaw = !chunks && !virtual_sources && isStoredAsHeld(metadata, dtype);
  let filled = 0;
  readSlabs(file, path, metadata, slabsOf(spans, size, chunks), (read, pointer, count, { selected }) => {
    const length = count * size;
    const position = file.locate(pointer, isRaw ? length : -1, read);
    if (position === undefined) {
      const bytes = file.library.HEAPU8.subarray(pointer, pointer + length);
      copySpans("write", data, shape, selected, bytesToElements(bytes, stored, { share: true }));
    } else file.storage.read(new Uint8Array(data.buffer, filled, length), position);
    filled += length;
  });
  return data;
}

/** Every element of a dataset of any type, row-major. */
export function readCells(document: Document, path: string, metadata: Metadata): Tree[] {
  const shape = metadata.shape ?? [];
  return document.use((file) => {
    const cells: Tree[] = [];
    const reader = new CellReader(file.library, metadata, document.context.options.encoding, document.spend);
    // A text takes more of the library's memory than its pointer shows.
    const slabs = slabsOf(whole(shape), Math.max(metadata.size, 64));
    readSlabs(file, path, metadata, slabs, (read, pointer, count) => {
      read();
      for (const cell of reader.read(pointer, count)) cells.push(cell);
    });
    return cells;
  });
}

/** Where a lazy array's data is. It moves on when the file is saved over. */
export class ArrayOrigin {
  part: Part | undefined;

  constructor(
    public document: Document,
    public path: string,
    public metadata: Metadata,
    /** The dataset's count of edits at the time. */
    public edits = 0,
    /** Where the data begins in the file, if it is known to be in one piece. */
    public position: number | undefined = undefined,
  ) {}
}

/** How often a recording has overwritten elements of a dataset. */
export function editsOf(file: H5File, path: string): number {
  const { library, id } = file;
  if (!hasAttribute(file, path, EDITS)) return 0;
  if (library.get_attribute_metadata(id, path, EDITS).total_size !== 1) return NaN;
  return withMemory(library, 8, (pointer) => {
    const type = sharedId(file, "float64");
    withAttribute(file, path, EDITS, (it) => transferAttribute(library, "read", { ...it, type }, pointer));
    return library.connector.memory.getFloat64(pointer, true);
  });
}

/** Reads elements that lie side by side in the file, for which the library is not needed. */
function readRun(origin: ArrayOrigin, dtype: DType, spans: readonly Span[]): TypedArray | undefined {
  const { document, metadata, position } = origin;
  if (position === undefined || !isStoredAsHeld(metadata, dtype)) return undefined;
  const start = startOfRun(spans, metadata.shape ?? []);
  if (start === undefined) return undefined;
  return document.withBytes((storage) => {
    const data = allocate(dtype, elementCount(countsOf(spans)));
    const first = position + start * metadata.size;
    for (let at = 0; at < data.byteLength; at += SLAB_BYTES)
      storage.read(new Uint8Array(data.buffer, at, Math.min(SLAB_BYTES, data.byteLength - at)), first + at);
    return data;
  });
}

function readFromFile(origin: ArrayOrigin, dtype: DType, spans: readonly Span[]): TypedArray {
  const { document, path, metadata } = origin;
  return readRun(origin, dtype, spans) ?? document.use((file) => readElements(file, path, metadata, dtype, spans));
}

/** Reads a part of some chunks, and keeps the rest of them for the reads that follow. */
function readFromChunks(origin: ArrayOrigin, dtype: DType, spans: readonly Span[]): TypedArray | undefined {
  const { document, metadata } = origin;
  // Widening all of a float16 chunk costs far more than unpacking it.
  if (dtypeOf(metadata) === "float16") return undefined;
  let block = keptBlock(metadata, dtype, spans);
  if (block) document.place.checkUnchanged();
  else {
    const around = chunksAround(spans, metadata, document.context.limits.arrayBytes);
    if (!around) return undefined;
    const data = readFromFile(origin, dtype, around);
    block = keepBlock({ metadata, dtype, spans: around, data });
  }
  const outer = block.spans;
  const within = spans.map(({ start, count, step }, axis) => ({ start: start - outer[axis].start, count, step }));
  const data = allocate(dtype, elementCount(countsOf(spans)));
  copySpans("read", block.data, countsOf(outer), within, data);
  return data;
}

/** A dataset as the source of a lazy array. */
export function datasetSource(origin: ArrayOrigin, dtype: DType): ArraySource {
  const shape = Object.freeze([...(origin.metadata.shape ?? [])]);
  let isCounted = origin.document.context.options.preload === undefined;
  const checkLimit = (spans: readonly Span[]): void => {
    const { document, metadata } = origin;
    const count = elementCount(countsOf(spans));
    if (isCounted || count < elementCount(shape)) document.allow(count * metadata.size);
    else {
      document.spend(count * metadata.size);
      isCounted = true;
    }
  };
  return {
    dtype,
    shape,
    origin,
    read(spans): TypedArray {
      const { document, path, metadata } = origin;
      if (!document.place.isLive) {
        checkLimit(spans);
        return readFromChunks(origin, dtype, spans) ?? readFromFile(origin, dtype, spans);
      }
      return document.use((file) => {
        if (file.guarded(() => editsOf(file, path)) !== origin.edits)
          throw new BackendError(`the recording has overwritten ${path} since it was loaded, so load it again.`, {
            file: document.place.identity,
          });
        checkLimit(spans);
        return readElements(file, path, metadata, dtype, spans);
      }, sameElements);
    },
  };
}
