// Text to bytes and back. Jest's jsdom hides `TextEncoder` and `TextDecoder`, and Hermes may have none or a partial one,
// so each is looked for on first use: as a global, then in node:util, and last the language's URI functions stand in.

import { localBytes } from "./brands.js";
import { BackendError } from "./errors.js";
import { isWellFormed, toWellFormed } from "./unicode.js";

type Codecs = Partial<Pick<typeof import("node:util"), "TextDecoder" | "TextEncoder">>;
type Encoder = InstanceType<typeof TextEncoder>;
type Decoder = InstanceType<typeof TextDecoder>;

/** Few enough for the arguments of one call. */
const CHUNK = 0x2000;

function providers(): Codecs[] {
  return [globalThis as Codecs, globalThis.process?.getBuiltinModule?.("node:util") ?? {}];
}

let encoder: Encoder | false | undefined;

function findEncoder(): Encoder | false {
  const Found = providers().find((codecs) => codecs.TextEncoder)?.TextEncoder;
  return Found ? new Found() : false;
}

/** Text as UTF-8. Like `TextEncoder`, it writes U+FFFD for a lone surrogate. */
export function encodeUtf8(text: string): Uint8Array {
  encoder ??= findEncoder();
  if (encoder) return localBytes(encoder.encode(text));
  const binary = unescape(encodeURIComponent(toWellFormed(text)));
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** Writes text as UTF-8 at the start of `target`, which must have room, and returns the number of bytes. */
export function encodeUtf8Into(text: string, target: Uint8Array): number {
  encoder ??= findEncoder();
  if (encoder && typeof encoder.encodeInto === "function") return encoder.encodeInto(text, target).written;
  const bytes = encodeUtf8(text);
  target.set(bytes);
  return bytes.length;
}

function findDecoder(encoding: string): Decoder | undefined {
  for (const { TextDecoder: Found } of providers()) {
    try {
      const decoder = Found && new Found(encoding, { fatal: true, ignoreBOM: true });
      // Some polyfills ignore the options, and would replace what they cannot read.
      if (
        decoder?.fatal &&
        decoder.ignoreBOM &&
        (encoding === "utf-8" || decoder.encoding !== "utf-8" || /utf-?8$/i.test(encoding))
      )
        return decoder;
    } catch {
      // This one lacks the encoding or an option.
    }
  }
  return undefined;
}

function fromCodeUnits(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let start = 0; start < units.length; start += CHUNK)
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + CHUNK));
  return text;
}

function decodeWithoutDecoder(bytes: Uint8Array, encoding: string): string | undefined {
  if (/^utf-?8$/i.test(encoding)) return decodeURIComponent(escape(fromCodeUnits(bytes)));
  if (!/^utf-16(?:le|be)?$/i.test(encoding)) {
    throw new BackendError(
      `expected an encoding that this platform can decode, found ${JSON.stringify(encoding)}. Check its name, or save the file as UTF-8.`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isLittleEndian = !/be$/i.test(encoding);
  const text = fromCodeUnits(new Uint16Array(bytes.length >> 1).map((_, at) => view.getUint16(2 * at, isLittleEndian)));
  return bytes.length % 2 === 0 && isWellFormed(text) ? text : undefined;
}

let utf8Decoder: Decoder | false | undefined;

/** The text that bytes hold, with any byte-order mark. Undefined if they are not valid: nothing is ever replaced. */
export function decodeExactly(bytes: Uint8Array, encoding = "utf-8"): string | undefined {
  utf8Decoder ??= findDecoder("utf-8") ?? false;
  const decoder = encoding === "utf-8" ? utf8Decoder : findDecoder(encoding);
  try {
    if (!decoder) return decodeWithoutDecoder(bytes, encoding);
    // Streaming avoids a shortcut in some Node releases that reads Windows-1252 as Latin-1.
    return decoder === utf8Decoder ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    // By name, since the decoder may be of another realm.
    if (["TypeError", "URIError"].includes((error as Error).name)) return undefined;
    throw error;
  }
}
