// The reverse of CellReader: values as the elements of a datatype that a file already has, if that holds them exactly.
import {
  Ambiguous,
  DTYPES,
  type DType,
  ENVELOPE,
  elementCount,
  elementsToBytes,
  encodeUtf8,
  isPlainObject,
  NDArray,
  type Tree,
  type TreeObject,
} from "hashpin/backend";
import { PADDING } from "../cells.js";
import { atomsOf, dtypeOf, isComplex, storedTypeOf, TEXT } from "../datatypes.js";
import { CLASS, type Library, type StoredType, withMemory } from "../library.js";
import { sameElements } from "../same-elements.js";
import type { Content } from "../write-data.js";
import { arrayCells, bare } from "./compare.js";

export interface Cells {
  readonly shape: readonly number[];
  readonly cells: readonly Tree[];
}

const plain = (node: Tree): Tree => (node instanceof Ambiguous ? node.readings[0] : bare(node));

/** Nested lists as row-major cells, down to `rank` levels. Undefined if they are ragged. */
export function flatten(node: Tree, rank: number): Cells | undefined {
  if (node instanceof NDArray) return { shape: node.shape, cells: arrayCells(node) };
  const shape: number[] = [];
  let cells = [plain(node)];
  while (shape.length < rank && Array.isArray(cells[0])) {
    const { length } = cells[0];
    if (!cells.every((row) => Array.isArray(row) && row.length === length)) return undefined;
    shape.push(length);
    cells = cells.flat().map(plain);
  }
  return { shape, cells };
}

/** Little-endian. */
function numberBytes(type: StoredType, cell: Tree): Uint8Array | undefined {
  const dtype = dtypeOf(type);
  if (!dtype || (typeof cell === "boolean" ? type.size !== 1 : dtype === "bool")) return undefined;
  const names = type.enum_type?.members ?? {};
  let value = typeof cell === "boolean" ? Number(cell) : cell;
  if (typeof value === "string" && Object.hasOwn(names, value)) value = names[value];
  if (typeof value === "string" && dtype === "uint64" && /^[1-9]\d{18,19}$/.test(value)) value = BigInt(value);
  if (typeof value !== "number" && typeof value !== "bigint") return undefined;
  const isBig = dtype === "int64" || dtype === "uint64";
  if (isBig && typeof value === "number" && !Number.isSafeInteger(value)) return undefined;
  const data = new DTYPES[dtype].Data(1);
  data[0] = isBig ? BigInt(value) : Number(value);
  // The constructor rounds to float16.
  const held = dtype === "float16" ? new NDArray(data as Float32Array, [1], dtype).data : data;
  return sameElements(held, [value] as never) && !(isBig && Object.is(value, -0))
    ? elementsToBytes(held, dtype)
    : undefined;
}

function textBytes({ vlen, size, cset, strpad }: StoredType, cell: Tree): Uint8Array | undefined {
  if (typeof cell !== "string" || cell.includes("\0")) return undefined;
  const bytes = encodeUtf8(cell);
  if (cset === 0 && bytes.length !== cell.length) return undefined;
  if (vlen) return bytes;
  if (bytes.length > size || (strpad === PADDING.spaces && cell.endsWith(" "))) return undefined;
  if (bytes.length === size && strpad === PADDING.nulTerminated) return undefined;
  const padded = new Uint8Array(size).fill(strpad === PADDING.spaces ? 32 : 0);
  padded.set(bytes);
  return padded;
}

/** Lays cells out in the library's memory. With no library, it only finds out whether they fit. */
class CellWriter {
  private readonly borrowed: number[] = [];

  constructor(
    private readonly keepsByteOrder: boolean,
    private readonly library?: Library,
  ) {}

  all(type: StoredType, cells: readonly Tree[], at: number): boolean {
    return cells.every((cell, index) => this.one(type, plain(cell), at + index * type.size));
  }

  release(): void {
    for (const pointer of this.borrowed) this.library?._free(pointer);
  }

  private one(type: StoredType, cell: Tree, at: number): boolean {
    const { array_type, vlen_type, compound_type } = type;
    if (array_type) {
      const inner = flatten(cell, array_type.shape.length);
      return String(inner?.shape) === String(array_type.shape) && this.all(array_type, (inner as Cells).cells, at);
    }
    if (vlen_type) {
      if (!Array.isArray(cell)) return false;
      this.library?.connector.memory.setUint32(at, cell.length, true);
      return this.all(vlen_type, cell, this.borrow(cell.length * vlen_type.size, at + 4));
    }
    if (compound_type) {
      const row = isComplex(type) && Array.isArray(cell) && cell.length === 2 ? { r: cell[0], i: cell[1] } : cell;
      if (!isPlainObject(row) || columnsOf(row as TreeObject).length !== compound_type.nmembers) return false;
      return compound_type.members.every(
        (part) => Object.hasOwn(row, part.name) && this.one(part, plain(row[part.name] as Tree), at + part.offset),
      );
    }
    const isText = type.type === CLASS.string;
    const bytes = isText ? textBytes(type, cell) : numberBytes(type, cell);
    if (!bytes) return false;
    if (!isText && this.keepsByteOrder && type.littleEndian === false) bytes.reverse();
    const target = type.vlen ? this.borrow(bytes.length + 1, at) : at;
    this.library?.HEAPU8.set(bytes, target);
    return true;
  }

  /** Takes cleared memory, and stores its address at `at`. */
  private borrow(bytes: number, at: number): number {
    if (!this.library) return 0;
    const pointer = this.library._malloc(bytes + 8);
    if (pointer === 0) throw new Error("a value does not fit the library's memory");
    this.borrowed.push(pointer);
    this.library.HEAPU8.fill(0, pointer, pointer + bytes);
    this.library.connector.memory.setUint32(at, pointer, true);
    return pointer;
  }
}

const columnsOf = (row: TreeObject): string[] => Object.keys(row).filter((key) => key !== ENVELOPE);

export function fits(type: StoredType, cells: readonly Tree[]): boolean {
  return new CellWriter(false).all(type, cells, 0);
}

/** Cells that fit. An attribute takes them `asStored`; a dataset as little-endian, unless its parts differ in that. */
export function typedContent(type: StoredType, { shape, cells }: Cells, asStored = false): Content {
  const keepsByteOrder = asStored || atomsOf(type).some((atom) => atom.littleEndian);
  return {
    type,
    shape,
    lend(library, spans, write): void {
      let indices = [0];
      for (const [axis, { start, count }] of spans.entries())
        indices = indices.flatMap((outer) =>
          Array.from({ length: count }, (_, at) => outer * shape[axis] + start + at),
        );
      const part = spans.length > 0 ? indices.map((index) => cells[index]) : cells;
      const writer = new CellWriter(keepsByteOrder, library);
      withMemory(library, part.length * type.size, (pointer) => {
        library.HEAPU8.fill(0, pointer, pointer + part.length * type.size);
        writer.all(type, part, pointer);
        write(pointer);
        writer.release();
      });
    },
  };
}

const ROOMY: readonly DType[] = ["int64", "uint64", "float64"];

/** The nearest type to `old` that h5wasm can create and that holds the cells. */
export function widerType(
  old: StoredType | undefined,
  cells: readonly Tree[],
  isColumn = false,
): StoredType | undefined {
  if (cells.length > 0 && cells.every(isPlainObject)) return compoundFor(old, cells as TreeObject[]);
  const candidates = [isColumn ? storedTypeOf("int8") : storedTypeOf("bool")].filter(
    () => typeof cells[0] === "boolean",
  );
  const dtype = old && dtypeOf(old);
  if (old?.type === CLASS.string && !old.vlen) {
    const size = cells.reduce<number>((most, cell) => Math.max(most, encodeUtf8(String(cell)).length + 1), old.size);
    candidates.push({ type: CLASS.string, size, cset: 0, strpad: PADDING.nulTerminated });
  } else if (isColumn && dtype && dtype !== "bool" && dtype !== "float16") candidates.push(storedTypeOf(dtype));
  const numbers = (old?.type === CLASS.float ? ROOMY.toReversed() : ROOMY).map(storedTypeOf);
  return [...candidates, TEXT, ...numbers].find((type) => fits(type, cells));
}

function compoundFor(old: StoredType | undefined, rows: readonly TreeObject[]): StoredType | undefined {
  const members: NonNullable<StoredType["compound_type"]>["members"] = [];
  let size = 0;
  for (const name of columnsOf(rows[0])) {
    const before = old?.compound_type?.members.find((member) => member.name === name);
    const column = rows.map((row) => plain(row[name]));
    const type = widerType(before, column, true);
    // h5wasm could not give the new column its names.
    if (!type || (before?.enum_type && dtypeOf(before) !== "bool")) return undefined;
    members.push({ ...type, name, offset: size });
    size += type.size;
  }
  const type = { type: CLASS.compound, size, compound_type: { nmembers: members.length, members } };
  return size > 0 && fits(type, rows) ? type : undefined;
}

/** A value as the cells of an attribute or a dataset. A single value fills one that has a single element. */
export function cellsFor(node: Tree, type: StoredType, shape: readonly number[]): Cells | undefined {
  const hasListCells = type.array_type || type.vlen_type || isComplex(type);
  const flat = flatten(node, hasListCells ? shape.length : 32);
  if (flat?.shape.length !== 0) return flat;
  return elementCount(shape) === 1 ? { shape, cells: flat.cells } : undefined;
}
