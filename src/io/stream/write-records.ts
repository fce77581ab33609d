import { type FileHandle, open } from "node:fs/promises";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { findBackend } from "../../backend/registry.js";
import { encodeContext, encodeTree } from "../../codec/bytes.js";
import { writeDocument } from "../../codec/document.js";
import { BackendError, invalid } from "../../errors.js";
import type { EncodeOptions, WriteOptions } from "../../options.js";
import { show } from "../../schema/show.js";
import { inTurn, realTarget, replaceFile, writeChunks } from "../atomic.js";
import { type FilePath, fileError, toFile } from "../paths.js";
import { type BadRecordOptions, type RecordReport, Tally } from "./bad-records.js";
import { BACKENDS, type FormatOptions, namedFormat, type RecordFormat, startsMessagePack, utf16Of } from "./formats.js";
import { MessagePackFramer } from "./frames.js";
import { isIterable } from "./source.js";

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

/** A Node `Writable` or a web `WritableStream`. */
type Sink = { write(chunk: Uint8Array): unknown } | { getWriter(): unknown };

const BUFFERED_BYTES = 2 ** 18;
const NEWLINE = Buffer.from("\n");

/** A record as bytes that nothing else holds. */
export async function recordEncoder(
  format: RecordFormat,
): Promise<(value: object, options: EncodeOptions) => Uint8Array> {
  const backend = await findBackend(BACKENDS[format]).load();
  return (value, options) => {
    const chunks = encodeTree(writeDocument(value, backend, options), backend, encodeContext(value, { indent: 0 }));
    return Buffer.concat(format === "jsonl" ? [...chunks, NEWLINE] : chunks);
  };
}

/** Writes records to an open file: at once while they come slowly, and in batches while they come fast. */
export function writeToHandle(records: AsyncIterable<Uint8Array>, handle: FileHandle): Promise<void> {
  const sink = new Writable({
    highWaterMark: BUFFERED_BYTES,
    writev(batch, done): void {
      writeChunks(handle, [Buffer.concat(batch.map(({ chunk }) => chunk))]).then(() => done(), done);
    },
  });
  return pipeline(records, sink);
}

/** Makes sure that a new record will not run into what the file holds. */
async function prepareToAppend(handle: FileHandle, format: RecordFormat): Promise<void> {
  const { size } = await handle.stat();
  if (size === 0) return;
  const bytesAt = async (offset: number): Promise<Uint8Array> =>
    (await handle.read(Buffer.alloc(2), 0, 2, offset)).buffer;
  const start = await bytesAt(0);
  if (startsMessagePack(start) !== (format === "msgpack") || (size > 1 && format === "jsonl" && utf16Of(start)))
    throw new BackendError(
      "cannot append: the file is in another format or encoding. Write its records to a new file.",
    );
  if (format === "jsonl") {
    if ((await bytesAt(size - 1))[0] !== NEWLINE[0]) await writeChunks(handle, [NEWLINE]);
    return;
  }
  // Nothing marks the end of a MessagePack record, so one that was cut short would swallow the next.
  const framer = new MessagePackFramer(Number.POSITIVE_INFINITY);
  const buffer = Buffer.allocUnsafe(BUFFERED_BYTES);
  for (let offset = 0; offset < size; offset += buffer.length) {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, offset);
    Array.from(framer.push(buffer.subarray(0, bytesRead)));
  }
  for (const { offset } of framer.end())
    throw new BackendError(`cannot append: the last record was cut short. Truncate the file to ${offset} bytes first.`);
}

async function append(target: string, records: AsyncIterable<Uint8Array>, format: RecordFormat): Promise<void> {
  const handle = await open(target, "a+");
  try {
    await prepareToAppend(handle, format);
    await writeToHandle(records, handle);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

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
    const sink = "getWriter" in (pathOrStream as Sink) ? Writable.fromWeb(pathOrStream as never) : pathOrStream;
    await pipeline(encoded(), sink as Writable, { end: options.end ?? true });
  } else {
    const replace = async (handle: FileHandle): Promise<void> => {
      await writeToHandle(encoded(), handle);
      if (failure) throw failure.error;
    };
    try {
      const target = realTarget(file);
      await inTurn(target, () => (options.append ? append(target, encoded(), format) : replaceFile(target, replace)));
    } catch (error) {
      failure ??= { error: fileError(error, "write", file) };
    }
  }
  if (failure) throw failure.error;
  return tally.report;
}
