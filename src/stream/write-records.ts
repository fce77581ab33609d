import { checkOptions, optionNames } from "../backend/option-names.js";
import type { EncodeOptions, WriteOptions } from "../backend/options.js";
import { BackendError, invalid } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { show } from "../base/show.js";
import { inTurn, realTarget, replaceFile } from "../io/atomic.js";
import { type FilePath, toFile } from "../io/paths.js";
import { type BadRecordOptions, type RecordReport, Tally } from "./bad-records.js";
import { type FormatOptions, namedFormat } from "./formats.js";
import { whileReplacing } from "./in-place.js";
import { append, recordEncoder, writeAllTo } from "./sink.js";
import { isIterable } from "./source.js";
import { type Sink, toStream } from "./to-stream.js";

export interface WriteRecordsOptions
  extends WriteOptions,
    Pick<EncodeOptions, "tables">,
    BadRecordOptions,
    FormatOptions {
  /** Paths: adds to the file rather than replacing it. */
  append?: boolean;
  /** Streams: whether to end the stream after the last record. Default true. */
  end?: boolean;
}

const OPTIONS = optionNames<WriteRecordsOptions>({ onError: true, format: true, append: true, end: true });

/**
 * Writes instances as JSON Lines or as a MessagePack sequence, no faster than the destination takes them. A path is
 * replaced in one step after the last record, so it may be the file that the records are being read from.
 *
 * @example
 * await writeRecords(readRecords(Order, "orders.jsonl"), "orders.jsonl"); // every record at today's version
 */
export async function writeRecords(
  records: Iterable<object> | AsyncIterable<object>,
  pathOrStream: FilePath | Sink,
  options: WriteRecordsOptions = {},
): Promise<RecordReport> {
  if (!isIterable(records))
    throw invalid(`writeRecords: expected the instances first and then where to write them, found ${show(records)}`);
  const isSink =
    typeof pathOrStream === "object" &&
    pathOrStream !== null &&
    ("write" in pathOrStream || "getWriter" in pathOrStream);
  const file = isSink ? undefined : toFile(pathOrStream);
  checkOptions("writeRecords", options, { names: OPTIONS });
  const named = namedFormat(options, file);
  if (file && !named)
    throw new BackendError("the extension names no format. Use .jsonl, .ndjson or .msgpack, or pass format.", { file });
  const format = named ?? "jsonl";
  const tally = new Tally(options, file);
  // Held back until the records before it are written, and so that it is not taken for a failure of the file.
  let failure: { error: unknown } | undefined;
  async function* encoded(): AsyncGenerator<Uint8Array> {
    try {
      const encode = await recordEncoder(format);
      for await (const record of records) {
        let bytes: Uint8Array;
        try {
          bytes = encode(record, options);
        } catch (error) {
          await tally.refuse(error, { index: tally.index }, record);
          continue;
        }
        tally.report.count++;
        yield bytes;
      }
    } catch (error) {
      if (!file && options.end !== false) throw error;
      failure = { error };
    }
  }
  if (file === undefined) {
    await toStream(encoded(), pathOrStream as Sink, options.end ?? true);
  } else {
    const replace = async (descriptor: number): Promise<void> => {
      await writeAllTo(encoded(), descriptor);
      if (failure) throw failure.error;
    };
    try {
      const target = realTarget(file);
      await inTurn(target, () =>
        options.append
          ? append(target, encoded(), format)
          : whileReplacing(target, (madeFrom) => replaceFile(target, replace, { madeFrom })),
      );
    } catch (error) {
      failure ??= { error: fileError(error, "write", file) };
    }
  }
  if (failure) throw failure.error;
  return tally.report;
}
