import { sha256 } from "@noble/hashes/sha2.js";

export function sha256Hex(text: string): string {
  return Array.from(sha256(new TextEncoder().encode(text)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** What object-hash computes for a string, for where it cannot be loaded or, as in browsers, has no SHA-256. */
export function digestLikeObjectHash(text: string): string {
  return sha256Hex(`string:${text.length}:${text}`);
}
