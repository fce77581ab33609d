import {
  copySpans,
  DTYPES,
  type DType,
  elementCount,
  elementsToBytes,
  encodeUtf8,
  type NDArray,
  type Span,
  sourceOf,
  type TypedArray,
} from "hashpin/backend";
import { hasBigEndianEnum, storedTypeOf, TEXT } from "./datatypes.js";
import { type H5File, hyperslab } from "./file.js";
import type { Cell, CellKind } from "./layout.js";
import { CLASS, type Library, type StoredType, withMemory } from "./library.js";
import { createWith, withDataset } from "./operations.js";
import { transfer } from "./read-data.js";
import { countsOf, slabsOf, whole } from "./slabs.js";

/** Elements on their way into a file. */
export interface Content {
  readonly type: StoredType;
  readonly shape: readonly number[];
  /** Puts the selected elements into the library's memory, and calls `write` while they are there. */
  lend(library: Library, spans: readonly Span[], write: (pointer: number) => void): void;
}

export function arrayContent(array: NDArray): Content {
  const type = storedTypeOf(array.dtype);
  const { Data, parts } = DTYPES[array.dtype];
  const { shape } = array;
  return {
    type,
    shape,
    lend(library, spans, write): void {
      const count = elementCount(countsOf(spans));
      const slab = sourceOf(array)?.read(spans);
      withMemory(library, count * type.size, (pointer) => {
        // A float16 is held as a float32, so it cannot be copied straight into the library's memory.
        const isHalf = array.dtype === "float16";
        const target = isHalf ? new Data(count) : new Data(library.HEAPU8.buffer, pointer, count * parts);
        if (slab) target.set(slab as never);
        else copySpans("read", array.data, shape, spans, target);
        if (isHalf) library.HEAPU8.set(elementsToBytes(target, "float16"), pointer);
        write(pointer);
      });
    },
  };
}

const CELL_DTYPES = { int: "int64", float: "float64", bool: "bool" } satisfies Record<string, DType>;

function lendNumbers(library: Library, dtype: DType, cells: readonly Cell[], write: (pointer: number) => void): void {
  const { Data, bytes } = DTYPES[dtype];
  withMemory(library, cells.length * bytes, (pointer) => {
    const target = new Data(library.HEAPU8.buffer, pointer, cells.length);
    const convert = dtype === "int64" ? BigInt : Number;
    for (let index = 0; index < cells.length; index++) target[index] = convert(cells[index]);
    write(pointer);
  });
}

/** Lends a table of pointers, followed by the texts that they point to, each ended by a NUL. */
function lendTexts(library: Library, texts: readonly Cell[], write: (pointer: number) => void): void {
  const joined = encodeUtf8(`${texts.join("\0")}\0`);
  const tableBytes = texts.length * TEXT.size;
  withMemory(library, tableBytes + joined.length, (pointer) => {
    library.HEAPU8.set(joined, pointer + tableBytes);
    const table = new Uint32Array(library.HEAPU8.buffer, pointer, texts.length);
    for (let index = 0, start = 0; index < texts.length; index++) {
      table[index] = pointer + tableBytes + start;
      start = joined.indexOf(0, start) + 1;
    }
    write(pointer);
  });
}

export function cellContent(of: CellKind, cells: readonly Cell[], isScalar = false): Content {
  const isUnsigned = of === "int" && cells.some((cell) => typeof cell === "bigint" && cell >= 2n ** 63n);
  return {
    type: of === "str" ? TEXT : storedTypeOf(isUnsigned ? "uint64" : CELL_DTYPES[of]),
    shape: isScalar ? [] : [cells.length],
    lend(library, [span], write): void {
      const part = span ? cells.slice(span.start, span.start + span.count) : cells;
      if (of === "str") lendTexts(library, part, write);
      else lendNumbers(library, CELL_DTYPES[of], part, write);
    },
  };
}

/** Texts of a fixed width, which the library moves many times faster than those of a variable length. */
export function asciiContent(texts: readonly string[], width: number): Content {
  return {
    type: { type: CLASS.string, size: width, cset: 0 },
    shape: [texts.length],
    lend(library, [{ start, count }], write): void {
      withMemory(library, count * width, (pointer) => {
        const heap = library.HEAPU8.fill(0, pointer, pointer + count * width);
        for (let row = 0; row < count; row++) {
          const text = texts[start + row];
          for (let index = 0; index < text.length; index++)
            heap[pointer + row * width + index] = text.charCodeAt(index);
        }
        write(pointer);
      });
    },
  };
}

/**
 * Writes a contiguous dataset past the library's memory. Given more than its buffer holds, the library passes the data
 * of a new dataset to the file untouched, so a pointer to none is enough for it to make room.
 */
export function writeDirectly(file: H5File, array: NDArray, bytes: number, create: (pointer: number) => void): void {
  let position = withMemory(file.library, 0, (pointer) => file.locate(pointer, bytes, () => create(pointer)));
  if (position === undefined) throw new Error("it made no room for an array");
  const write = (data: TypedArray, at: number): number => {
    const { buffer, byteOffset, byteLength } = array.dtype === "float16" ? elementsToBytes(data, "float16") : data;
    file.storage.write(new Uint8Array(buffer, byteOffset, byteLength), at);
    return at + byteLength;
  };
  const source = sourceOf(array);
  if (!source) write(array.data, position);
  else
    for (const { selected } of slabsOf(whole(array.shape), storedTypeOf(array.dtype).size))
      position = write(source.read(selected), position);
}

/** Writes all of `content` into a selection of a dataset, a slab at a time. */
export function writeSlabs(
  file: H5File,
  path: string,
  chunks: readonly number[],
  spans: readonly Span[],
  content: Content,
  storedType = content.type,
): void {
  const { library, id } = file;
  for (const { selected, stored } of slabsOf(spans, content.type.size, chunks))
    content.lend(library, selected, (pointer) => {
      const write = (): void => library.set_dataset_data(id, path, ...hyperslab(stored), BigInt(pointer));
      if (storedType.littleEndian !== false || !hasBigEndianEnum(storedType)) return write();
      // The library converts an enum to numbers, but not back.
      const { size } = storedType;
      const end = pointer + elementCount(countsOf(stored)) * size;
      for (let at = pointer; at < end; at += size) library.HEAPU8.subarray(at, at + size).reverse();
      withDataset(file, path, ({ type }) => transfer(file, storedType, () => createWith(library, { type }, write)));
    });
}
