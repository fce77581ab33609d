import { BackendError } from "../base/errors.js";
import { show } from "../base/show.js";

/** @inline */
export type RecordFormat = "jsonl" | "msgpack";

export interface FormatOptions {
  /** By default, a path's extension decides. Otherwise a reader goes by the first byte, and a writer writes JSON Lines. */
  format?: RecordFormat;
  /** Another name for `format`, as on `load` and `save`. */
  backend?: string | { readonly name: string };
}

const FORMATS = new Map<string, RecordFormat>([
  ["jsonl", "jsonl"],
  ["ndjson", "jsonl"],
  ["json", "jsonl"],
  ["msgpack", "msgpack"],
  ["mpk", "msgpack"],
]);

export const BACKENDS = { jsonl: "json", msgpack: "msgpack" } as const;

/** The format that the options or the file's extension name, if they do. */
export function namedFormat({ format, backend }: FormatOptions, file: string | undefined): RecordFormat | undefined {
  const given = format ?? (typeof backend === "object" ? backend.name : backend);
  const found = FORMATS.get(String(given ?? /\.(\w+)$/.exec(file ?? "")?.[1]).toLowerCase());
  if (found || given === undefined) return found;
  throw new BackendError(`format: expected "jsonl" or "msgpack", found ${show(given)}`, { file });
}

/** Whether a file is JSON Lines by its name. */
export function isJsonLines(file: string): boolean {
  return /\.(?:jsonl|ndjson)$/i.test(file);
}

/** Every record is a map, and no text starts with the bytes that a map does. */
export function startsMessagePack([first]: Uint8Array): boolean {
  return (first >= 0x80 && first < 0x90) || first === 0xde || first === 0xdf;
}

export function utf16Of([first, second]: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "utf-16be" : undefined;
}
