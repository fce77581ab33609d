// `#platform` on Node, whose own functions are faster and cost nothing to import.
import { createHash } from "node:crypto";
import { objectHashInput } from "./object-hash.js";
import { runTimeRequire } from "./run-time-require.js";

export function sha256Hex(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

/** object-hash is required rather than imported, because an ES module bundle that holds it fails to start. */
export function digest(text: string): string {
  let objectHash: typeof import("object-hash");
  try {
    objectHash = runTimeRequire()("object-hash");
  } catch {
    return sha256Hex(objectHashInput(text));
  }
  return objectHash(text, { algorithm: "sha256" });
}

export function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
}

/** Decodes valid base64 into `bytes`, which have the right length and a buffer of their own. */
export function fillFromBase64(bytes: Uint8Array, text: string): void {
  Buffer.from(bytes.buffer).write(text, "base64");
}
