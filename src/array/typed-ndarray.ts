import type { DType, DTypeData, TypedArray } from "./dtype.js";
import { NDArray as Implementation } from "./ndarray.js";
import type { Range } from "./ranges.js";

type Natural = Exclude<DType, "bool" | "float16" | "complex64" | "complex128">;
/** The dtype that a typed array stands for by itself. */
type DTypeOf<Data> = { [D in Natural]: Data extends DTypeData[D] ? D : never }[Natural];

// A class's own constructor cannot infer the dtype from the data, so users get the class under this type.
interface NDArrayConstructor {
  /** Shares `data`, which is row-major. With no shape, the array has one dimension. */
  new <Data extends TypedArray>(data: Data, shape?: readonly number[]): NDArray<DTypeOf<Data>>;
  new <D extends DType>(data: DTypeData[D], shape: readonly number[] | undefined, dtype: D): NDArray<D>;
  readonly prototype: NDArray;
}

/** An n-dimensional array: a typed array in row-major order, with a shape and a dtype. */
export interface NDArray<D extends DType = DType, A extends object = object> extends Implementation<D, A> {
  // Repeated, so that users' declaration files can name what they return.
  /** A copy of a part, with the same rank and attributes. A range is `[start, stop, step?]`. A lazy array reads only that part. */
  slice(...ranges: Range[]): NDArray<D, A>;
  /** An array that shares these elements, with `attrs` as all its attributes. A lazy array stays unread. */
  withAttrs<B extends object>(attrs: B): NDArray<D, B>;
}
/**
 * `new NDArray(data, shape?, dtype?)` shares `data`. With no shape it has one axis, and with no dtype that of `data`.
 *
 * @example
 * const image = new NDArray(Uint16Array.of(0, 1, 2, 3, 4, 5), [2, 3]);
 */
export const NDArray = Implementation as NDArrayConstructor;

// The build renames the class, since this export has its name too.
Object.defineProperty(Implementation, "name", { value: "NDArray" });
