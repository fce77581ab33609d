// `#platform` on Node: libraries and fast paths that would take a browser's bundle past its size.
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
// The browser build has the same synchronous functions, and does not load worker_threads.
import { inflateSync, zipSync } from "fflate/browser";
import { objectHashInput } from "../../schema/fingerprint.js";

export { dateFromIsoText, isoText } from "./dates.js";

export function sha256Hex(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

/** object-hash is required rather than imported, because an ES module bundle that holds it fails to start. */
export function digest(text: string): string {
  let objectHash: typeof import("object-hash");
  try {
    objectHash = createRequire(import.meta.url)("object-hash");
  } catch {
    return sha256Hex(objectHashInput(text));
  }
  return objectHash(text, { algorithm: "sha256" });
}

/** A fixed date keeps the bytes the same from save to save. Measured data hardly deflates, so the level is low. */
export function zipOne(name: string, content: Uint8Array): Uint8Array {
  return zipSync({ [name]: content }, { level: 1, mtime: new Date(1980, 5, 1) });
}

/** Expands `input` to at most `size` bytes. */
export function inflate(input: Uint8Array, size: number): Uint8Array {
  return inflateSync(input, { out: new Uint8Array(size) });
}

export function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
}

/** Decodes valid base64 into `bytes`, which have the right length and a buffer of their own. */
export function fillFromBase64(bytes: Uint8Array, text: string): void {
  Buffer.from(bytes.buffer).write(text, "base64");
}
