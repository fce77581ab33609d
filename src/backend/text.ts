import { decodeExactly } from "../base/encodings.js";
import { BackendError } from "../base/errors.js";
import type { DecodeContext } from "./contract.js";

/** The line, from 1, of an offset into a text. */
export function lineAt(text: string, offset: number): number {
  return (text.slice(0, offset).match(/\r\n?|\n/g)?.length ?? 0) + 1;
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return "utf-32";
  // With no mark, the zero half of an ASCII character tells: no text format allows a bare NUL.
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : undefined;
}

/** The first line that cannot be decoded. No encoding has a line break inside a character. */
function firstInvalidLine(bytes: Uint8Array, encoding: string): number {
  const width = /^utf-16/i.test(encoding) ? 2 : 1;
  const low = /^utf-16be$/i.test(encoding) ? 1 : 0;
  const unitAt = (at: number): number => bytes[at + low] + (width === 2 ? 256 * bytes[at + 1 - low] : 0);
  let line = 1;
  for (let at = 0, start = 0; at < bytes.length; at += width) {
    const unit = unitAt(at);
    if (unit !== 0x0a && (unit !== 0x0d || unitAt(at + width) === 0x0a)) continue;
    if (decodeExactly(bytes.subarray(start, at), encoding) === undefined) break;
    start = at + width;
    line++;
  }
  return line;
}

function refuse(bytes: Uint8Array, encoding: string): BackendError {
  const line = firstInvalidLine(bytes, encoding);
  const remedy =
    encoding === "utf-8"
      ? "It may be in a legacy code page such as Windows-1252, or cut short. Save it as UTF-8, or name its encoding in the option encoding."
      : "Save it as UTF-8.";
  return new BackendError(`line ${line}: the file is not valid ${encoding.toUpperCase()}. ${remedy}`);
}

/** The text of a document in UTF-8 or UTF-16, or in `options.encoding`. Never garbles: what it cannot read is an error. */
export function decodeText(bytes: Uint8Array, { options }: Pick<DecodeContext, "options">): string {
  const encoding = markedEncoding(bytes) ?? options.encoding ?? "utf-8";
  if (encoding === "utf-32") throw new BackendError("the file is UTF-32 or is not text. Save it as UTF-8.");
  const marked = decodeExactly(bytes, encoding);
  if (marked === undefined) throw refuse(bytes, encoding);
  const text = marked.startsWith("\ufeff") ? marked.slice(1) : marked;
  if (!/\S/.test(text)) throw emptyFile();
  return text;
}

/** The error for a document with nothing in it. */
export function emptyFile(): BackendError {
  return new BackendError("the file is empty. Restore it from a copy, or delete it to start anew.");
}
