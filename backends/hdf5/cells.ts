import {
  Ambiguous,
  BackendError,
  bytesToElements,
  type DType,
  decodeExactly,
  elementCount,
  isPlainObject,
  narrowInteger,
  setOwn,
  type Tree,
  type TreeObject,
  type TypedArray,
} from "hashpin/backend";
import { atomsOf, dtypeOf, isComplex, isExtended } from "./datatypes.js";
import { CLASS, type Library, type StoredType } from "./library.js";

export const PADDING = { nulTerminated: 0, spaces: 2 };

/** Row-major cells as nested lists. */
export function nest(cells: Tree[], shape: readonly number[]): Tree {
  let level = cells;
  for (let axis = shape.length - 1; axis > 0; axis--) {
    const [flat, length] = [level, shape[axis]];
    level = Array.from({ length: elementCount(shape.slice(0, axis)) }, (_, row) =>
      flat.slice(row * length, (row + 1) * length),
    );
  }
  return shape.length > 0 ? level : level[0];
}

/** Cells as an untyped step sees them. */
export function firstReadings(node: Tree): Tree {
  if (node instanceof Ambiguous) return firstReadings(node.readings[0]);
  if (Array.isArray(node)) return node.map(firstReadings);
  if (!isPlainObject(node)) return node;
  return Object.fromEntries(Object.entries(node as TreeObject).map(([key, part]) => [key, firstReadings(part)]));
}

/** An x87 float, which has 64 bits of mantissa where a double has 53. */
function fromExtended(view: DataView, at: number): number {
  const [mantissa, head] = [view.getBigUint64(at, true), view.getUint16(at + 8, true)];
  const [sign, exponent] = [head & 0x8000 ? -1 : 1, head & 0x7fff];
  if (exponent === 0x7fff) return BigInt.asUintN(63, mantissa) === 0n ? sign * Infinity : NaN;
  if (mantissa === 0n) return sign * 0;
  // In two steps, since one power of two could overflow where the result does not.
  const [fraction, scale] = [Number(mantissa) / 2 ** 63, 2 ** (exponent - 16383)];
  if (BigInt(Number(mantissa)) === mantissa && (fraction * scale) / scale === fraction) return sign * fraction * scale;
  throw new BackendError("an 80-bit float has more digits than a JavaScript number holds. Rewrite it as float64.");
}

/** Real numbers or booleans as a tree holds them. */
export function toCells(data: TypedArray, dtype: DType): Tree[] {
  const cells = new Array<Tree>(data.length);
  for (let index = 0; index < data.length; index++) {
    const element = data[index];
    cells[index] = dtype === "bool" ? element !== 0 : typeof element === "bigint" ? narrowInteger(element) : element;
  }
  return cells;
}

/** The length of a text of a fixed width, without its padding. */
function unpadded(bytes: Uint8Array, at: number, { size, strpad }: StoredType): number {
  let length = 0;
  if (strpad === PADDING.nulTerminated) {
    while (length < size && bytes[at + length] !== 0) length++;
    return length;
  }
  const padding = strpad === PADDING.spaces ? 32 : 0;
  for (length = size; length > 0 && (bytes[at + length - 1] === 0 || bytes[at + length - 1] === padding); ) length--;
  return length;
}

/** Turns elements that the library has read into tree nodes, and frees the memory that they point to. */
export class CellReader {
  /** The library makes a type little-endian, unless its parts differ in byte order. */
  private readonly keepsByteOrder: boolean;

  constructor(
    private readonly library: Library,
    private readonly type: StoredType,
    private readonly encoding: string | undefined,
    /** Told the size of what elements point to. */
    private readonly spend: (bytes: number) => void,
    isAsStored = false,
  ) {
    this.keepsByteOrder = isAsStored || atomsOf(type).some((atom) => atom.littleEndian);
  }

  read(pointer: number, count: number, type = this.type): Tree[] {
    const texts = type.type === CLASS.string && !type.vlen && this.asciiTexts(type, pointer, count);
    if (texts) return texts;
    const cells = new Array<Tree>(count);
    for (let index = 0; index < count; index++) cells[index] = this.cell(type, pointer + index * type.size);
    return cells;
  }

  private cell(type: StoredType, at: number): Tree {
    const { array_type, vlen_type, compound_type } = type;
    if (type.type === CLASS.string) return type.vlen ? this.variableText(this.word(at)) : this.fixedText(type, at);
    if (array_type) return nest(this.read(at, elementCount(array_type.shape), array_type), array_type.shape);
    if (vlen_type) {
      const [length, pointer] = [this.word(at), this.word(at + 4)];
      this.spend(length * vlen_type.size);
      const items = this.read(pointer, length, vlen_type);
      this.library._free(pointer);
      return items;
    }
    if (!compound_type) return this.number(type, at);
    const row: TreeObject = {};
    for (const member of compound_type.members) setOwn(row, member.name, this.cell(member, at + member.offset));
    return isComplex(type) ? [row.r, row.i] : row;
  }

  private number(type: StoredType, at: number): Tree {
    if (isExtended(type)) return fromExtended(this.library.connector.memory, at);
    const dtype = dtypeOf(type) as DType;
    const bytes = this.library.HEAPU8.subarray(at, at + type.size);
    const bigEndian = this.keepsByteOrder && !type.littleEndian;
    const [value] = toCells(bytesToElements(bytes, dtype, { bigEndian, share: true }), dtype);
    const name = Object.entries(type.enum_type?.members ?? {}).find(([, member]) => member === value)?.[0];
    return name === undefined ? value : new Ambiguous([value, name]);
  }

  private word(at: number): number {
    const heap = this.library.HEAPU8;
    return (heap[at] | (heap[at + 1] << 8) | (heap[at + 2] << 16) | (heap[at + 3] << 24)) >>> 0;
  }

  private variableText(pointer: number): string {
    if (pointer === 0) return "";
    const heap = this.library.HEAPU8;
    const bytes = heap.subarray(pointer, heap.indexOf(0, pointer));
    this.spend(bytes.length);
    const text = this.decode(bytes);
    this.library._free(pointer);
    return text;
  }

  private fixedText(type: StoredType, at: number): string {
    const heap = this.library.HEAPU8;
    return this.decode(heap.subarray(at, at + unpadded(heap, at, type)));
  }

  /** Texts of a fixed width, if all are ASCII, cut from one string: a call to the decoder for each is far slower. */
  private asciiTexts(type: StoredType, pointer: number, count: number): string[] | undefined {
    const bytes = this.library.HEAPU8.subarray(pointer, pointer + count * type.size);
    for (let index = 0; index < bytes.length; index++) if (bytes[index] > 127) return undefined;
    const all = decodeExactly(bytes) as string;
    const texts = new Array<string>(count);
    for (let row = 0, at = 0; row < count; row++, at += type.size)
      texts[row] = all.slice(at, at + unpadded(bytes, at, type));
    return texts;
  }

  private decode(bytes: Uint8Array): string {
    const text = decodeExactly(bytes) ?? (this.encoding ? decodeExactly(bytes, this.encoding) : undefined);
    if (text !== undefined) return text;
    throw new BackendError(
      "a text is not valid UTF-8, so the file is damaged or needs the option encoding to name its code page.",
    );
  }
}
