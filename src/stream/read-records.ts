import { Readable } from "node:stream";
import type { Backend } from "../backend/contract.js";
import { checkOptions, optionNames } from "../backend/option-names.js";
import type { ReadOptions } from "../backend/options.js";
import { findBackend } from "../backend/registry.js";
import { isBytes, isUrl } from "../base/brands.js";
import { BackendError } from "../base/errors.js";
import { show } from "../base/show.js";
import { type FilePath, toFile } from "../io/paths.js";
import type { AnyClassOf, ValueOf } from "../schema/type.js";
import { type BadRecordOptions, type RecordReport, Tally } from "./bad-records.js";
import { BACKENDS, type FormatOptions, namedFormat, type RecordFormat, startsMessagePack, utf16Of } from "./formats.js";
import { type Frame, type Framer, LineFramer, MessagePackFramer } from "./frames.js";
import { watchedChunks } from "./in-place.js";
import { RecordReader } from "./record-reader.js";
import { byteChunks, type Chunks, isIterable } from "./source.js";

export interface ReadRecordsOptions extends ReadOptions, BadRecordOptions, FormatOptions {}

const OPTIONS = optionNames<ReadRecordsOptions>({ onError: true, format: true });

/** A class, or several that the records' envelopes choose from. */
export type RecordClasses = AnyClassOf<object> | readonly AnyClassOf<object>[];
export type RecordOf<Classes> = ValueOf<Classes extends readonly (infer Class)[] ? Class : Classes>;

/** Refuses, whatever `onError` says, a source of which every record would be bad. */
function checkStart(start: Uint8Array, format: RecordFormat, file: string | undefined): void {
  // The map that starts a record may have a long header, with zeros as in UTF-32.
  if (format === "msgpack" && startsMessagePack(start)) return;
  const head = Buffer.from(start.subarray(0, 4)).toString("latin1");
  let problem = "";
  if (startsMessagePack(start)) problem = 'it looks like MessagePack. Pass format: "msgpack".';
  else if (/^.\x8b\cH/s.test(head)) problem = "it is compressed with gzip. Pipe it through zlib.createGunzip().";
  else if (/^(?:\xff\xfe|[^\0]\0)\0\0|^\0\0(?:\xfe\xff|\0[^\0])/.test(head))
    problem = "it is UTF-32. Save it as UTF-8.";
  else if (/^(?:\x89HDF|PK\cC\cD)/.test(head)) problem = "it is HDF5 or a zip archive, not a sequence of records.";
  else if (format === "jsonl" && /^\[[\r\n]/.test(head))
    problem = "it is one JSON list, not a record a line. Parse it and use migrateAll.";
  else if (format === "msgpack" && head.startsWith('{"')) problem = 'it looks like JSON Lines. Pass format: "jsonl".';
  if (problem) throw new BackendError(`cannot read records: ${problem}`, { file });
}

/** Reads the records of a source. `pick` says what to yield for a tree. */
export async function* eachRecord<T>(
  source: Chunks,
  file: string | undefined,
  named: RecordFormat | undefined,
  reader: RecordReader,
  tally: Tally,
  pick: (tree: unknown) => T,
): AsyncGenerator<T, void, undefined> {
  let framer: Framer | undefined;
  let backend: Backend | undefined;
  async function* batches(): AsyncGenerator<Iterable<Frame>> {
    for await (const chunk of byteChunks(source, () => reader.useEncoding("utf-8"))) {
      if (!framer) {
        const format = named ?? (startsMessagePack(chunk) ? "msgpack" : "jsonl");
        checkStart(chunk, format, file);
        backend = await findBackend(BACKENDS[format]).load();
        // Only the first line has the mark.
        const marked = chunk[0] === 0xef && chunk[1] === 0xbb ? "utf-8" : utf16Of(chunk);
        if (marked && format === "jsonl") reader.useEncoding(marked);
        const limit = reader.context.limits.documentBytes;
        framer = format === "jsonl" ? new LineFramer(limit, utf16Of(chunk)) : new MessagePackFramer(limit);
      }
      yield framer.push(chunk);
    }
    if (framer) yield framer.end();
  }
  for await (const frames of batches()) {
    for (const { bytes, offset, line } of frames) {
      const { index } = tally;
      reader.position = line === undefined ? { index, offset } : { index, line, offset };
      let value: T;
      try {
        value = pick(reader.parse(bytes, backend as Backend));
      } catch (error) {
        // In MessagePack a huge record is most likely a damaged length, after which no record can be found.
        if (!bytes && line === undefined) throw tally.locate(error, reader.position, undefined);
        await tally.refuse(error, reader.position, bytes && new Uint8Array(bytes));
        continue;
      }
      tally.report.count++;
      yield value;
    }
  }
}

/**
 * The records of a JSON Lines or MessagePack file or stream, each migrated from its own version. They are read as the
 * loop asks for them, and leaving the loop closes the source.
 *
 * @example
 * const orders = readRecords(Order, "orders.jsonl", { onError: "collect" });
 * for await (const order of orders) total += order.cents;
 * for (const error of orders.errors) console.error(error.line, error.message);
 */
export function readRecords<const Classes extends RecordClasses>(
  Class: Classes,
  pathOrStream: FilePath | Uint8Array | Chunks | { getReader(): unknown },
  options: ReadRecordsOptions = {},
): AsyncGenerator<RecordOf<Classes>, void, undefined> & RecordReport {
  const file = typeof pathOrStream === "string" || isUrl(pathOrStream) ? toFile(pathOrStream) : undefined;
  const origin = {};
  const source = file ? watchedChunks(file, origin) : isBytes(pathOrStream) ? [pathOrStream] : pathOrStream;
  if (!isIterable(source)) throw new BackendError(`expected a path, a stream or bytes, found ${show(source)}`);
  // A Node stream that fails before the loop starts would end the process. The loop still gets its error.
  if (source instanceof Readable) source.on("error", () => {});
  checkOptions("readRecords", options, { names: OPTIONS });
  const tally = new Tally(options, file);
  const reader = new RecordReader(Class, options, tally, origin);
  const load = (tree: unknown): RecordOf<Classes> => reader.load(tree).value as RecordOf<Classes>;
  return tally.attachTo(eachRecord(source as Chunks, file, namedFormat(options, file), reader, tally, load));
}
