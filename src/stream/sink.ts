import { type FileHandle, open } from "node:fs/promises";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { EncodeOptions } from "../backend/options.js";
import { findBackend } from "../backend/registry.js";
import { BackendError } from "../base/errors.js";
import { encodeContext, encodeTree } from "../codec/bytes.js";
import { writeDocument } from "../codec/document.js";
import { syncFile, writeChunks } from "../io/atomic.js";
import { BACKENDS, type RecordFormat, startsMessagePack, utf16Of } from "./formats.js";
import { MessagePackFramer } from "./frames.js";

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
export function writeAllTo(records: AsyncIterable<Uint8Array>, descriptor: number): Promise<void> {
  const sink = new Writable({
    highWaterMark: BUFFERED_BYTES,
    writev(batch, done): void {
      writeChunks(descriptor, [Buffer.concat(batch.map(({ chunk }) => chunk))]).then(() => done(), done);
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
    if ((await bytesAt(size - 1))[0] !== NEWLINE[0]) await writeChunks(handle.fd, [NEWLINE]);
    return;
  }
  // Nothing marks the end of a MessagePack record, so one that was cut short would swallow the next.
  const framer = new MessagePackFramer(Infinity);
  const buffer = Buffer.allocUnsafe(BUFFERED_BYTES);
  for (let offset = 0; offset < size; offset += buffer.length) {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, offset);
    Array.from(framer.push(buffer.subarray(0, bytesRead)));
  }
  for (const { offset } of framer.end())
    throw new BackendError(`cannot append: the last record was cut short. Truncate the file to ${offset} bytes first.`);
}

export async function append(target: string, records: AsyncIterable<Uint8Array>, format: RecordFormat): Promise<void> {
  const handle = await open(target, "a+");
  try {
    await prepareToAppend(handle, format);
    await writeAllTo(records, handle.fd);
    await syncFile(handle.fd);
  } finally {
    await handle.close();
  }
}
