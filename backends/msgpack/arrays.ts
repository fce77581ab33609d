import {
  attrsFromJson,
  BackendError,
  bytesToElements,
  DTYPES,
  type DType,
  elementCount,
  isDType,
  isShape,
  NDArray,
  type TreeObject,
  type TypedArray,
} from "hashpin/backend";

export const ARRAY = "__ver_ndarray__";

/** From this size on, bytes go to the file as a chunk of their own rather than through the packer's buffer. */
export const LARGE = 2 ** 16;
/** Stands for the bytes that bring the `data` after them to an aligned offset, so that a load need not copy it. */
export const PADDING = Symbol("padding");

export function aligned(data: Uint8Array): TreeObject {
  return data.length < LARGE ? { data } : { pad: PADDING as never, data };
}

export function damaged(what: string): BackendError {
  return new BackendError(`${what} is damaged. Restore the file from a copy.`);
}

/** The only views in a MessagePack tree are bytes. Unlike `instanceof`, this knows those of another realm. */
export function isBinary(node: unknown): node is Uint8Array {
  return ArrayBuffer.isView(node);
}

export function toElements(data: unknown, dtype: unknown, share: boolean): TypedArray {
  if (!isBinary(data) || !isDType(dtype) || data.length % DTYPES[dtype].bytes !== 0) throw damaged("an array");
  return bytesToElements(data, dtype, { share });
}

export function unpackArray({ dtype, shape, data, attrs }: TreeObject, share: boolean): NDArray {
  const elements = toElements(data, dtype, share);
  if (!isShape(shape) || elementCount(shape) * DTYPES[dtype as DType].parts !== elements.length)
    throw damaged("an array's shape");
  const array = new NDArray(elements, shape, dtype as DType);
  try {
    if (attrs !== undefined) array.attrs = attrsFromJson(attrs);
  } catch {
    throw damaged("an array's attrs");
  }
  return array;
}
