import { bytesToElements, elementsToBytes } from "./bytes.js";
import { DTYPE_NAMES, DTYPES, type DType, type TypedArray } from "./dtype.js";
import { NDArray } from "./ndarray.js";
import { elementCount, isShape } from "./ranges.js";

const MAGIC = "\x93NUMPY";
const latin1 = (bytes: Uint8Array): string => Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
const codeOf = (dtype: DType): string => DTYPES[dtype].kind + DTYPES[dtype].bytes;

/** NumPy's `.npy` format, version 1.0. */
export function writeNpy({ dtype, shape, data }: NDArray): Uint8Array {
  const descr = (DTYPES[dtype].bytes === 1 ? "|" : "<") + codeOf(dtype);
  const dict = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.join(", ")}${shape.length === 1 ? "," : ""}), }`;
  const start = Math.ceil((10 + dict.length + 1) / 64) * 64;
  const header = `${MAGIC}\x01\x00${String.fromCharCode((start - 10) & 255, (start - 10) >> 8)}${dict}`;
  const body = elementsToBytes(data, dtype);
  const bytes = new Uint8Array(start + body.length);
  bytes.set(Array.from(`${header.padEnd(start - 1)}\n`, (char) => char.charCodeAt(0)));
  bytes.set(body, start);
  return bytes;
}

function toRowMajor(data: TypedArray, shape: readonly number[], dtype: DType): TypedArray {
  const { Data, parts } = DTYPES[dtype];
  const result = new Data(data.length);
  const strides = shape.map((_, axis) => elementCount(shape.slice(0, axis)) * parts);
  for (let target = 0; target < data.length; target += parts) {
    let source = 0;
    for (let axis = shape.length - 1, rest = target / parts; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      source += (rest % shape[axis]) * strides[axis];
    }
    for (let part = 0; part < parts; part++) result[target + part] = data[source + part];
  }
  return result;
}

/** Reads versions 1 to 3, in either byte order and axis order. The array may share `bytes`. Throws the reason. */
export function readNpy(bytes: Uint8Array): NDArray {
  if (bytes.length < 12 || latin1(bytes.subarray(0, 6)) !== MAGIC || ![1, 2, 3].includes(bytes[6])) {
    throw new Error("its data.npy is not in the npy format");
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [from, length] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  const header = length > 10_000 ? "" : latin1(bytes.subarray(from, from + length));
  const [, order, code] = /'descr':\s*'([<>|=])(\w+)'/.exec(header) ?? [];
  const fortran = /'fortran_order':\s*(True|False)/.exec(header)?.[1];
  const shape = /'shape':\s*\(([\d\s,L]*)\)/
    .exec(header)?.[1]
    .split(",")
    .filter((size) => size.trim())
    .map((size) => Number(size.replace("L", "")));
  if (!fortran || !isShape(shape)) throw new Error("its npy header is damaged");
  const dtype = DTYPE_NAMES.find((name) => codeOf(name) === code);
  if (!dtype) throw new Error(`its dtype ${code ?? ""} is not one of ${DTYPE_NAMES.join(", ")}`);
  const body = bytes.subarray(from + length);
  const size = elementCount(shape) * DTYPES[dtype].bytes;
  if (body.length !== size) throw new Error(`shape [${shape}] needs ${size} bytes, but it holds ${body.length}`);
  const data = bytesToElements(body, dtype, { bigEndian: order === ">", share: true });
  return new NDArray(fortran === "True" ? toRowMajor(data, shape, dtype) : data, shape, dtype);
}

/** Whether NumPy's text for a dtype (`int16`, `>i2`) means this one. */
export function namesDType(text: string, dtype: DType): boolean {
  return text === dtype || text.replace(/^[<>|=]/, "") === codeOf(dtype);
}
