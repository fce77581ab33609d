import {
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

export function damaged(what: string): BackendError {
  return new BackendError(`${what} is damaged. Restore the file from a copy.`);
}

export function toElements(data: unknown, dtype: unknown, share: boolean): TypedArray {
  if (!(data instanceof Uint8Array) || !isDType(dtype) || data.length % DTYPES[dtype].bytes !== 0)
    throw damaged("an array");
  return bytesToElements(data, dtype, { share });
}

export function unpackArray({ dtype, shape, data }: TreeObject, share: boolean): NDArray {
  const elements = toElements(data, dtype, share);
  if (!isShape(shape) || elementCount(shape) * DTYPES[dtype as DType].parts !== elements.length)
    throw damaged("an array's shape");
  return new NDArray(elements, shape, dtype as DType);
}
