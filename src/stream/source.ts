import { createReadStream } from "node:fs";
import { isBytes } from "../base/brands.js";
import { BackendError } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { isObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { isWellFormed } from "../base/unicode.js";

/** @inline */
export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export function isIterable(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return isObject(value) && (Symbol.asyncIterator in value || Symbol.iterator in value);
}

export async function* fileChunks(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(file);
  } catch (error) {
    throw fileError(error, "read", file);
  }
}

/** A lone surrogate becomes a byte that UTF-8 never has, so that its record is refused rather than given U+FFFD. */
export function textToBytes(text: string): Uint8Array {
  if (isWellFormed(text)) return Buffer.from(text);
  const parts = text.split(/\p{Cs}/u).flatMap((part) => [Buffer.of(0xff), Buffer.from(part)]);
  return Buffer.concat(parts.slice(1));
}

/** Enough to tell the format and the encoding. */
const FIRST_BYTES = 4;

/** Chunks as bytes, the first of which holds `FIRST_BYTES` if the source has that many. */
export async function* byteChunks(source: Chunks, onText: () => void): AsyncGenerator<Uint8Array> {
  let start: Uint8Array | undefined = new Uint8Array(0);
  // The first half of a surrogate pair that a chunk of text ended in.
  let half = "";
  for await (const chunk of source) {
    let bytes = chunk as Uint8Array;
    if (typeof chunk === "string") {
      onText();
      const text = half + chunk;
      half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      bytes = textToBytes(half ? text.slice(0, -1) : text);
    } else if (!isBytes(chunk))
      throw new BackendError(`expected a stream of bytes or text, found ${show(chunk)}. For objects, use migrateAll.`);
    if (start) {
      bytes = start = Buffer.concat([start, bytes]);
      if (start.length < FIRST_BYTES) continue;
      start = undefined;
    }
    yield bytes;
  }
  if (start?.length || half) yield Buffer.concat([start ?? Buffer.of(), textToBytes(half)]);
}
