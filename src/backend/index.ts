/**
 * All that a backend needs, and all that the built-in ones use.
 *
 * @module hashpin/backend
 */

export { hasAttrs } from "../array/attrs.js";
export { bytesToElements, elementsToBytes } from "../array/bytes.js";
export { DTYPES, type DType, isDType, type TypedArray } from "../array/dtype.js";
export { type ArraySource, lazyArray, NDArray, sourceOf } from "../array/ndarray.js";
export { copySpans, elementCount, isShape, type Span } from "../array/ranges.js";
export { joinChunks } from "../base/chunks.js";
export { decodeExactly, encodeUtf8, encodeUtf8Into } from "../base/encodings.js";
export { BackendError, CycleError, formatPath, HashpinError, LimitError, type PathKey } from "../base/errors.js";
export { fileError } from "../base/file-errors.js";
export { inOrder, startsWithDigit } from "../base/key-order.js";
export { isPlainObject, setOwn } from "../base/objects.js";
export { originOf, rememberSource, type Source, withOrigin } from "../base/sources.js";
export { arrayFromJson, arrayToJson, arrayToJsonText } from "../tree/array-json.js";
export { attrsFromJson, attrsToJson } from "../tree/attrs-json.js";
export { KeyedTable } from "../tree/keyed-table.js";
export { ENVELOPE, toPointer } from "../tree/keys.js";
export { type Limits, parserDepth, pastLimit, tooDeep } from "../tree/limits.js";
export {
  Ambiguous,
  Commented,
  Deferred,
  Float,
  type NativeKind,
  narrowInteger,
  type Tree,
  type TreeObject,
  Unreadable,
  Vector,
} from "../tree/nodes.js";
export { packedColumn } from "../tree/packed-texts.js";
export { type Column, holdsTable, Table } from "../tree/table.js";
export {
  type Backend,
  type BackendTraits,
  type DecodeContext,
  defineBackend,
  type EncodeContext,
  storeByColumn,
} from "./contract.js";
export type { EncodeOptions, ReadOptions } from "./options.js";
export { registerBackend } from "./registry.js";
export { decodeText, emptyFile, lineAt } from "./text.js";
