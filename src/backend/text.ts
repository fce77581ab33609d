import { BackendError } from "../errors.js";
import type { DecodeContext } from "./contract.js";

const UTF8 = new TextDecoder();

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

function refuse(bytes: Uint8Array, encoding: string): BackendError {
  const loose = new TextDecoder(encoding).decode(bytes);
  const line = lineAt(loose, Math.max(loose.indexOf("\ufffd"), 0));
  const remedy =
    encoding === "utf-8"
      ? "It may be in a legacy code page such as Windows-1252, or cut short. Save it as UTF-8, or name its encoding in the option encoding."
      : "Save it as UTF-8.";
  return new BackendError(`line ${line}: the file is not valid ${encoding.toUpperCase()}. ${remedy}`);
}

function decodeStrictly(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    // Streaming avoids a shortcut in some Node releases that reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    throw error instanceof TypeError ? refuse(bytes, encoding) : error;
  }
}

/** The text of a document in UTF-8 or UTF-16, or in `options.encoding`. Never garbles: what it cannot read is an error. */
export function decodeText(bytes: Uint8Array, { options }: Pick<DecodeContext, "options">): string {
  const encoding = markedEncoding(bytes) ?? options.encoding ?? "utf-8";
  if (encoding === "utf-32") throw new BackendError("the file is UTF-32 or is not text. Save it as UTF-8.");
  // The lenient decoder has a fast path, and marks whatever it could not read.
  let text = encoding === "utf-8" ? UTF8.decode(bytes) : undefined;
  if (text === undefined || text.includes("\ufffd")) text = decodeStrictly(bytes, encoding);
  if (!/\S/.test(text)) throw emptyFile();
  return text;
}

export function emptyFile(): BackendError {
  return new BackendError("the file is empty. Restore it from a copy, or delete it to start anew.");
}
