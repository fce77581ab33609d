// `hashpin/backend`: all that a backend needs, and all that the built-in ones use.
export { BackendError, CycleError, formatPath, HashpinError, LimitError, type PathKey } from "../errors.js";
export type { EncodeOptions, ReadOptions } from "../options.js";
export { DTYPES, type DType, isDType, type TypedArray } from "../schema/dtype.js";
export { type ArraySource, lazyArray, NDArray, sourceOf } from "../schema/ndarray.js";
export { isPlainObject, setOwn } from "../schema/objects.js";
export { copySpans, elementCount, isShape, type Span } from "../schema/ranges.js";
export { bytesToElements, elementsToBytes } from "../tree/array-bytes.js";
export { arrayToJsonText } from "../tree/array-json.js";
export { decodeExactly, encodeUtf8, encodeUtf8Into } from "../tree/encodings.js";
export { ENVELOPE, toPointer } from "../tree/keys.js";
export { type Limits, parserDepth, pastLimit, tooDeep } from "../tree/limits.js";
export {
  Ambiguous,
  Commented,
  Float,
  type NativeKind,
  narrowInteger,
  type Tree,
  type TreeObject,
  Vector,
} from "../tree/nodes.js";
export { packedColumn } from "../tree/packed-texts.js";
export { type Column, holdsTable, Table } from "../tree/table.js";
export { joinChunks } from "./chunks.js";
export { type Backend, type BackendTraits, type DecodeContext, defineBackend, type EncodeContext } from "./contract.js";
export { registerBackend } from "./registry.js";
export { storeByColumn } from "./tables.js";
export { decodeText, emptyFile, lineAt } from "./text.js";
