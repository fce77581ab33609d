// `#platform` on Node. The browser's version of this file trades these two libraries for a smaller bundle.
import { createRequire } from "node:module";
import { zipSync } from "fflate/browser";
import { digestLikeObjectHash } from "../schema/sha256.js";

/** object-hash is required rather than imported, because an ES module bundle that holds it fails to start. */
export function digest(text: string): string {
  let objectHash: typeof import("object-hash");
  try {
    objectHash = createRequire(import.meta.url)("object-hash");
  } catch {
    return digestLikeObjectHash(text);
  }
  return objectHash(text, { algorithm: "sha256" });
}

/** A fixed date keeps the bytes the same from save to save. Measured data hardly deflates, so the level is low. */
export function zipOne(name: string, content: Uint8Array): Uint8Array {
  return zipSync({ [name]: content }, { level: 1, mtime: new Date(1980, 5, 1) });
}
