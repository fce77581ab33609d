import { invalid } from "../base/errors.js";
import { DTYPES, type DType, type TypedArray } from "./dtype.js";
import { fromHalfBits, toHalfBits } from "./float16.js";

/** Elements as stored: little-endian, float16 in two bytes. Shares memory with `data` where it can. */
export function elementsToBytes(data: TypedArray, dtype: DType): Uint8Array {
  let stored = data;
  if (dtype === "float16") {
    stored = Uint16Array.from(data as Float32Array, (value) => {
      const bits = toHalfBits(value);
      if (Object.is(fromHalfBits(bits), value)) return bits;
      throw invalid(`a float16 array holds ${value}, which float16 cannot store. Round it, or use float32.`);
    });
  } else if (dtype === "bool" && (data as Uint8Array).some((value) => value > 1)) {
    throw invalid("a bool array holds a value other than 0 and 1. Use uint8 for such values.");
  }
  return new Uint8Array(stored.buffer, stored.byteOffset, stored.byteLength);
}

/** The reverse of `elementsToBytes`. The result shares `bytes` only if `share` allows it and they are aligned. */
export function bytesToElements(
  bytes: Uint8Array,
  dtype: DType,
  { bigEndian = false, share = false }: { bigEndian?: boolean; share?: boolean } = {},
): TypedArray {
  const { Data, parts, bytes: size } = DTYPES[dtype];
  const width = size / parts;
  const own = share && !bigEndian && bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
  if (bigEndian) for (let start = 0; start < own.length; start += width) own.subarray(start, start + width).reverse();
  if (dtype === "float16")
    return Float32Array.from(new Uint16Array(own.buffer, own.byteOffset, own.length / 2), fromHalfBits);
  // NumPy takes any byte but zero for true.
  if (dtype === "bool" && own.some((value) => value > 1)) return Uint8Array.from(own, Math.sign);
  return new Data(own.buffer, own.byteOffset, own.length / width);
}
