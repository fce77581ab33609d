import { DTYPES, type DType, type TypedArray, widen, widens } from "../../array/dtype.js";
import { lazyArray, NDArray, sourceOf, withAttrsOf } from "../../array/ndarray.js";
import { elementCount } from "../../array/ranges.js";
import { fromBase64 } from "../../base/base64.js";
import { isBytes, typedArrayName } from "../../base/brands.js";
import { ArrayNotLoadedError } from "../../base/errors.js";
import { isPlainObject } from "../../base/objects.js";
import { parsePath, relation } from "../../base/paths.js";
import { originOf, withOrigin } from "../../base/sources.js";
import { checkShape } from "../../schema/array-type.js";
import type { Definition } from "../../schema/definition.js";
import type { SpecOf } from "../../schema/type-node.js";
import { isArrayJson } from "../../tree/array-json.js";
import { pastLimit } from "../../tree/limits.js";
import { Ambiguous } from "../../tree/nodes.js";
import { numberFromText } from "../../tree/scalar-text.js";
import { readAttrs } from "./attrs.js";
import type { Reader } from "./reader.js";
import { NO_MATCH } from "./scalar.js";

/** An element of a list on the heap, with the copies made on the way there. */
const BYTES_A_LIST_ELEMENT = 32;

function naturalDType(elements: readonly unknown[]): DType {
  if (elements.length > 0 && elements.every((element) => typeof element === "boolean")) return "bool";
  const whole = (element: unknown): boolean =>
    typeof element === "bigint" || (Number.isSafeInteger(element) && !Object.is(element, -0));
  return elements.some((element) => typeof element === "bigint") && elements.every(whole) ? "int64" : "float64";
}

/** A nested list of numbers as an array, if it is rectangular and every element fits. */
function fromNestedList(list: unknown[], declared: DType | undefined): NDArray | undefined {
  const shape: number[] = [];
  let level: unknown[] = [list];
  while (Array.isArray(level[0]) && shape.length < 32) {
    const { length } = level[0];
    if (!level.every((row) => Array.isArray(row) && row.length === length)) return undefined;
    shape.push(length);
    level = level.flat();
  }
  const elements = level.map((node) => {
    const element =
      node instanceof Ambiguous
        ? (node.readings.find((reading) => typeof reading !== "string") ?? node.readings[0])
        : node;
    return typeof element === "string" ? numberFromText(element) : element;
  });
  const dtype = declared ?? naturalDType(elements);
  const { Data, kind, parts } = DTYPES[dtype];
  const data = new Data(elements.length * parts);
  const big = dtype === "int64" || dtype === "uint64";
  for (const [index, element] of elements.entries()) {
    const given = kind === "b" && typeof element === "boolean" ? Number(element) : element;
    if (typeof given !== "bigint" && (typeof given !== "number" || (big && !Number.isSafeInteger(given))))
      return undefined;
    data[index * parts] = big ? BigInt(given) : Number(given);
    const stored = data[index * parts];
    // A decimal means the nearest float, but a whole number means itself.
    const rounds = "fc".includes(kind) && typeof given === "number" && !Number.isSafeInteger(given);
    const overflows =
      Number.isFinite(given) &&
      (!Number.isFinite(Number(stored)) || (dtype === "float16" && Math.abs(Number(given)) >= 65520));
    if (
      overflows ||
      (!rounds && (stored < given || stored > given || Number.isNaN(given))) ||
      (kind === "b" && stored > 1)
    )
      return undefined;
  }
  return new NDArray(data, shape, dtype);
}

/** The array that a node stands for, in whichever form it is stored. */
export function storedArray(node: unknown, reader: Reader): NDArray | undefined {
  if (node instanceof NDArray) return node;
  if (typedArrayName(node)) return new NDArray(isBytes(node) ? new Uint8Array(node) : (node as TypedArray).slice());
  return isPlainObject(node) && isArrayJson(node) ? reader.decodeArray(node) : undefined;
}

/** The elements of a numeric array as nested lists, for a field that is a list. */
export function arrayToLists(array: NDArray, { limits, keys }: Reader): unknown[] | undefined {
  if (array.shape.length === 0 || DTYPES[array.dtype].parts === 2) return undefined;
  const bytes = elementCount(array.shape) * BYTES_A_LIST_ELEMENT;
  if (bytes > limits.arrayBytes)
    throw pastLimit("arrayBytes", limits, `an array would take ${bytes} bytes as a list`, keys);
  let level = Array.from<number | bigint, unknown>(array.data, (element) =>
    array.dtype === "bool" ? element === 1 : element,
  );
  for (let axis = array.shape.length - 1; axis > 0; axis--) {
    const [flat, length, rows] = [level, array.shape[axis], elementCount(array.shape.slice(0, axis))];
    // No data backs the rows of an empty array, so their number is not to be trusted.
    if (length === 0 && rows > 1e6) return undefined;
    level = Array.from({ length: rows }, (_, row) => flat.slice(row * length, (row + 1) * length));
  }
  return level;
}

function widened(array: NDArray, dtype: DType): NDArray {
  const source = sourceOf(array);
  if (!source)
    return withOrigin(new NDArray(widen(array.data, array.dtype, dtype), array.shape, dtype), originOf(array));
  return lazyArray({
    dtype,
    shape: array.shape,
    origin: source.origin,
    read: (spans) => widen(source.read(spans), array.dtype, dtype),
  });
}

/** Whether `preload` names this place or one that holds it. Indices may be left out, and `*` stands for any key. */
function isPreloaded({ options: { preload = [] }, keys }: Reader): boolean {
  if (preload === "*") return true;
  return [preload].flat().some((path) => relation(keys, parsePath(path)) === "within");
}

function withheld({ dtype, shape }: NDArray, { path, origin: { file } }: Reader): NDArray {
  return lazyArray({
    dtype,
    shape,
    read(): never {
      throw new ArrayNotLoadedError(
        "this array was left out by metadataOnly. Load without it, or name the array in preload.",
        { file, path },
      );
    },
  });
}

export function readArray(
  spec: SpecOf<"ndarray" | "typedArray">,
  stored: unknown,
  owner: Definition,
  reader: Reader,
): unknown {
  // A step's view cannot tell a Uint8Array from bytes, and shows both as base64.
  const node = spec.dtype === "uint8" && typeof stored === "string" ? fromBase64(stored) : stored;
  let array = Array.isArray(node) ? fromNestedList(node, spec.dtype) : storedArray(node, reader);
  if (!array || !widens(array.dtype, spec.dtype ?? array.dtype)) return NO_MATCH;
  if (spec.dtype && spec.dtype !== array.dtype) array = withAttrsOf(array, widened(array, spec.dtype));
  if (spec.kind === "typedArray") {
    if (array.shape.length !== 1) return NO_MATCH;
    const { buffer, byteOffset, length } = array.data;
    return withOrigin(new spec.Data(buffer, byteOffset, length) as object, originOf(array));
  }
  checkShape(spec, array.shape, reader);
  if (spec.attrs) array = readAttrs(spec.attrs, array, owner, reader);
  if (isPreloaded(reader)) {
    const read = sourceOf(array) ? withAttrsOf(array, new NDArray(array.data, array.shape, array.dtype)) : array;
    return withOrigin(read, originOf(array));
  }
  return reader.options.metadataOnly ? withAttrsOf(array, withheld(array, reader)) : array;
}
