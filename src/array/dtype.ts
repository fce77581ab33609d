/** The typed array that holds each dtype. */
export interface DTypeData {
  bool: Uint8Array;
  int8: Int8Array;
  int16: Int16Array;
  int32: Int32Array;
  int64: BigInt64Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  uint64: BigUint64Array;
  float16: Float32Array;
  float32: Float32Array;
  float64: Float64Array;
  complex64: Float32Array;
  complex128: Float64Array;
}

/** An element type, by NumPy's name. Spelled out, because users' declaration files could not name a `keyof`. */
export type DType = "bool" | `${"int" | "uint"}${8 | 16 | 32 | 64}` | `float${16 | 32 | 64}` | `complex${64 | 128}`;
/** Any of the typed arrays that an `NDArray` can hold. */
export type TypedArray = DTypeData[DType];

export interface TypedArrayClass<A = TypedArray> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
  readonly name: string;
}

export interface DTypeInfo {
  readonly Data: TypedArrayClass;
  /** NumPy's kind letter. */
  readonly kind: "b" | "i" | "u" | "f" | "c";
  /** Stored bytes of one element. */
  readonly bytes: number;
  /** Slots of `data` for one element: two for complex numbers. */
  readonly parts: 1 | 2;
}

const info = (Data: TypedArrayClass, kind: DTypeInfo["kind"], bytes: number): DTypeInfo => ({
  Data,
  kind,
  bytes,
  parts: kind === "c" ? 2 : 1,
});

// The first dtype listed for a typed array is the one that it stands for by itself.
/** For each dtype: its typed array `Data`, its `bytes` in a file, and how many `parts` of `Data` one element takes. */
export const DTYPES: Readonly<Record<DType, DTypeInfo>> = {
  int8: info(Int8Array, "i", 1),
  int16: info(Int16Array, "i", 2),
  int32: info(Int32Array, "i", 4),
  int64: info(BigInt64Array, "i", 8),
  uint8: info(Uint8Array, "u", 1),
  uint16: info(Uint16Array, "u", 2),
  uint32: info(Uint32Array, "u", 4),
  uint64: info(BigUint64Array, "u", 8),
  float32: info(Float32Array, "f", 4),
  float64: info(Float64Array, "f", 8),
  bool: info(Uint8Array, "b", 1),
  float16: info(Float32Array, "f", 2),
  complex64: info(Float32Array, "c", 8),
  complex128: info(Float64Array, "c", 16),
};

export const DTYPE_NAMES = Object.keys(DTYPES) as DType[];

/** Whether a value is the name of a dtype. */
export function isDType(name: unknown): name is DType {
  return typeof name === "string" && Object.hasOwn(DTYPES, name);
}

export function dtypeOfClass(className: string | undefined): DType | undefined {
  return className === "Uint8ClampedArray" ? "uint8" : DTYPE_NAMES.find((name) => DTYPES[name].Data.name === className);
}

/** Whether every value of one dtype is exactly a value of the other. */
export function widens(from: DType, to: DType): boolean {
  if (from === to) return true;
  const source = DTYPES[from];
  const target = DTYPES[to];
  if (source.kind === "b" || target.kind === "b") return false;
  const room = target.bytes / target.parts;
  if (source.kind === "c") return target.kind === "c" && target.bytes > source.bytes;
  if (source.kind === "f") return "fc".includes(target.kind) && room >= source.bytes;
  return room > source.bytes && (target.kind !== "u" || source.kind === "u");
}

/** Copies data to a dtype that `widens` allows. */
export function widen(data: TypedArray, from: DType, to: DType): TypedArray {
  const stride = DTYPES[to].parts / DTYPES[from].parts;
  const result = new DTYPES[to].Data(data.length * stride);
  const big = to === "int64" || to === "uint64";
  for (let index = 0; index < data.length; index++) result[index * stride] = big ? BigInt(data[index]) : data[index];
  return result;
}
