import type { Backend, DecodeContext } from "../backend/contract.js";
import type { ReadOptions } from "../backend/options.js";
import { BackendError } from "../base/errors.js";
import { backendError, decodeContext } from "../codec/bytes.js";
import { type Loaded, readDocument } from "../codec/document.js";
import type { Origin } from "../codec/read/reader.js";
import { requireClass, type VersionedConstructor } from "../schema/definition.js";
import { pastLimit } from "../tree/limits.js";
import type { Position, Tally } from "./bad-records.js";

/** The default of `limits.documentBytes` for one record. A file's default would not keep memory small. */
const RECORD_BYTES = 2 ** 26;

/** Turns records into instances, with the options and the context made once for all of them. */
export class RecordReader {
  readonly context: DecodeContext & { readonly options: ReadOptions };
  /** That of the record being read. */
  position: Position = { index: 0 };
  private readonly Classes: VersionedConstructor[];

  constructor(
    classes: unknown,
    options: ReadOptions,
    tally: Tally,
    private readonly origin: Origin = {},
  ) {
    this.Classes = [classes].flat().map(requireClass);
    const context = decodeContext(this.Classes, {
      ...options,
      onWarning: (warning) => tally.warn(warning, this.position),
    });
    const documentBytes = options.limits?.documentBytes ?? RECORD_BYTES;
    this.context = { ...context, limits: { ...context.limits, documentBytes } };
  }

  useEncoding(encoding: string): void {
    this.context.options.encoding = encoding;
  }

  /** `bytes` is unset for a record that is known to be past the size limit. */
  parse(bytes: Uint8Array | undefined, backend: Backend): unknown {
    const { limits } = this.context;
    if (!bytes || bytes.length > limits.documentBytes)
      throw pastLimit("documentBytes", limits, "the record has too many bytes");
    try {
      return backend.decode(bytes, this.context);
    } catch (cause) {
      if (!(cause instanceof BackendError)) throw backendError(cause, backend, "read", undefined);
      // To the backend, each record is a file, of one line.
      const message = cause.message
        .replace(/^line [12](?:, |: )/, "")
        .replace(/^offset (\d+)/, "at its byte $1")
        .replace(/\b(the|The) file\b/g, "$1 record");
      throw new BackendError(message, { cause });
    }
  }

  load(tree: unknown): Loaded {
    return readDocument(this.Classes, tree, this.context.options, this.origin);
  }
}
