import { DTYPES, type DType, isDType } from "hashpin/backend";
import { CLASS, type StoredType } from "./library.js";

const POINTER_BYTES = 4;

/** Variable-length UTF-8. */
export const TEXT: StoredType = { type: CLASS.string, size: POINTER_BYTES, vlen: true };

/** The dtypes that earlier releases wrote, with a marker, in place of these. The typed arrays have the same bytes. */
export const STAND_INS: Partial<Record<DType, DType>> = { bool: "int8", float16: "float32" };

export function storedTypeOf(dtype: DType): StoredType {
  if (dtype === "bool") return { type: CLASS.enum, size: 1, enum_type: { members: { FALSE: 0, TRUE: 1 } } };
  const { kind, bytes } = DTYPES[dtype];
  if (kind !== "c") return { type: kind === "f" ? CLASS.float : CLASS.int, size: bytes, signed: kind === "i" };
  const size = bytes / 2;
  const members = ["r", "i"].map((name, index) => ({ name, type: CLASS.float, size, offset: index * size }));
  return { type: CLASS.compound, size: bytes, compound_type: { nmembers: 2, members } };
}

/** h5py's spelling of a boolean. */
function isBoolean({ enum_type, size }: StoredType): boolean {
  const members = enum_type?.members;
  return size === 1 && members?.FALSE === 0 && members.TRUE === 1 && Object.keys(members).length === 2;
}

export function isComplex({ compound_type, size }: StoredType): boolean {
  const members = compound_type?.members ?? [];
  return (
    String(members.map(({ name }) => name)) === "r,i" &&
    members[0].littleEndian === members[1].littleEndian &&
    members.every(
      (part, index) => part.type === CLASS.float && 2 * part.size === size && part.offset === index * part.size,
    )
  );
}

/** The dtype of an array with elements of this type, if there is one. */
export function dtypeOf(type: StoredType): DType | undefined {
  if (isBoolean(type)) return "bool";
  let family = isComplex(type) ? "complex" : type.type === CLASS.float ? "float" : "";
  if (type.type === CLASS.int || type.type === CLASS.enum || type.type === CLASS.bits)
    family = type.signed ? "int" : "uint";
  const name = family + 8 * type.size;
  return isDType(name) ? name : undefined;
}

/** The numbers, texts and other indivisible types that a type is made of. */
export function atomsOf(type: StoredType): StoredType[] {
  const base = type.array_type ?? type.vlen_type;
  return base ? atomsOf(base) : (type.compound_type?.members.flatMap(atomsOf) ?? [type]);
}

/** x87's 80-bit float, with its padding. Other floats of this size are told by their layout of bits. */
export const isExtended = ({ type, size }: StoredType): boolean => type === CLASS.float && size >= 10;

/** The library cannot make such a type little-endian, as h5wasm asks it to. */
export function hasBigEndianEnum(type: StoredType): boolean {
  const atoms = atomsOf(type);
  return atoms.some((atom) => atom.type === CLASS.enum) && !atoms.some((atom) => atom.littleEndian);
}

/** False for references, opaque data, times, and numbers of a width that JavaScript lacks. */
export function isReadable(type: StoredType): boolean {
  return atomsOf(type).every((atom) => atom.type === CLASS.string || dtypeOf(atom) || isExtended(atom));
}

/** Whether elements point into the file's global heap. */
export function usesHeap(type: StoredType): boolean {
  const parts = type.compound_type?.members ?? (type.array_type ? [type.array_type] : []);
  return Boolean(type.vlen || type.vlen_type) || parts.some(usesHeap);
}
