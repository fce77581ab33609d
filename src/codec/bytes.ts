import type { Backend, DecodeContext, EncodeContext } from "../backend/contract.js";
import { checkOptions } from "../backend/option-names.js";
import type { EncodeOptions, ReadOptions } from "../backend/options.js";
import { findBackend } from "../backend/registry.js";
import { realFormat } from "../backend/sniff.js";
import { emptyFile } from "../backend/text.js";
import { isArrayBuffer, isBytes, isPromise, localBytes } from "../base/brands.js";
import { joinChunks } from "../base/chunks.js";
import { encodeUtf8 } from "../base/encodings.js";
import { BackendError, HashpinError, isStackOverflow, messageOf } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { isWellFormed } from "../base/unicode.js";
import { type Definition, definitionOfValue, requireClass, type VersionedConstructor } from "../schema/definition.js";
import { schemaOf } from "../schema/fingerprint.js";
import type { AnyClassOf } from "../schema/type.js";
import { pastLimit, resolveLimits } from "../tree/limits.js";
import type { TreeObject } from "../tree/nodes.js";
import { type DocumentOrigin, finalError, readDocument, writeDocument } from "./document.js";
import { sourceOfValue } from "./source.js";

/** Whatever a backend threw, as one of our errors. `start` is the document's first bytes, to tell what it really is. */
export function backendError(
  error: unknown,
  backend: Backend,
  doing: "read" | "write",
  file: string | undefined,
  start?: Uint8Array,
): unknown {
  const hint = start ? realFormat(start, backend.name) : "";
  if (isStackOverflow(error) || (error instanceof HashpinError && !(hint && error instanceof BackendError)))
    return finalError(error, file);
  const message =
    error instanceof HashpinError
      ? error.message.replace(`${file}: `, "")
      : `cannot ${doing} ${backend.name}: ${messageOf(error)}`;
  return new BackendError((hint ? message.replace(/\.?$/, ".") : message) + hint, { file, cause: error });
}

export function encodeContext(value: object, options: EncodeOptions, file?: string): EncodeContext {
  return { schema: schemaOf(definitionOfValue(value) as Definition), options, file, source: sourceOfValue(value) };
}

export function decodeContext(
  Classes: readonly VersionedConstructor[],
  options: ReadOptions,
  file?: string,
): DecodeContext {
  const schema = Classes.length === 1 ? schemaOf(Classes[0][DEFINITION]) : undefined;
  return { schema, options, file, limits: resolveLimits(options.limits), ownsBytes: file !== undefined };
}

/** Runs a backend's `encode`. */
export function encodeTree(tree: TreeObject, backend: Backend, context: EncodeContext): Uint8Array[] {
  try {
    const output = backend.encode(tree, context);
    if (typeof output === "string") return [encodeUtf8(output)];
    if (Array.isArray(output) && output.every(isBytes)) return output.map(localBytes);
    // Codecs often return a view of a buffer that their next call overwrites.
    if (isBytes(output)) return [new Uint8Array(output)];
    throw new Error(`expected its encode to return text or bytes, found ${show(output)}`);
  } catch (error) {
    throw backendError(error, backend, "write", context.file);
  }
}

export function checkSize(bytes: number, { limits }: DecodeContext): void {
  if (bytes > limits.documentBytes) throw pastLimit("documentBytes", limits, `the document has ${bytes} bytes`);
}

/** Runs a backend's `decode`. */
export function decodeTree(
  bytes: Uint8Array,
  backend: Backend,
  context: DecodeContext,
): { tree: unknown; origin: DocumentOrigin } {
  const { file } = context;
  try {
    if (bytes.length === 0) throw emptyFile();
    checkSize(bytes.length, context);
    const tree = backend.decode(localBytes(bytes), context);
    if (isPromise(tree)) throw new Error("its decode returned a promise, but must be synchronous");
    // Text in another format can be one long YAML string.
    if (!isPlainObject(tree) && realFormat(bytes, backend.name))
      throw new BackendError(`expected an object, found ${show(tree)}`);
    const { locate, omitsNull } = backend;
    return {
      tree,
      origin: {
        file,
        omitsNull,
        locate: locate && ((places) => locate.call(backend, localBytes(bytes), places, context)),
      },
    };
  } catch (error) {
    throw backendError(error, backend, "read", file, bytes);
  }
}

/** An instance as the bytes of a file. `backend` is a backend or its name. */
export function encode(value: object, backend: Backend | string, options: EncodeOptions = {}): Uint8Array {
  checkOptions("encode", options, { backend });
  const found = findBackend(backend).loadNow();
  const chunks = encodeTree(writeDocument(value, found, options), found, encodeContext(value, options));
  return chunks.length === 1 ? chunks[0] : joinChunks(chunks);
}

function toBytes(input: Uint8Array | ArrayBuffer | string): Uint8Array {
  if (isBytes(input)) return input;
  if (isArrayBuffer(input)) return new Uint8Array(input);
  if (typeof input !== "string")
    throw new BackendError(`expected bytes or text to decode, found ${show(input)}. For an object, use fromPlain.`);
  if (!isWellFormed(input))
    throw new BackendError("the text has a lone surrogate outside an escape, so it is not valid Unicode");
  return encodeUtf8(input);
}

/** The reverse of `encode`: migrates and validates the content of a file. */
export function decode<Instance>(
  Class: AnyClassOf<Instance>,
  bytesOrText: Uint8Array | ArrayBuffer | string,
  backend: Backend | string,
  options: ReadOptions = {},
): Instance {
  checkOptions("decode", options, { backend });
  const Classes = [requireClass(Class)];
  const context = decodeContext(Classes, typeof bytesOrText === "string" ? { ...options, encoding: "utf-8" } : options);
  const { tree, origin } = decodeTree(toBytes(bytesOrText), findBackend(backend).loadNow(), context);
  return readDocument(Classes, tree, options, origin).value as Instance;
}
