// `#platform` on Node. The browser's version of this file trades these two libraries for a smaller bundle.
import { zipSync } from "fflate/browser";
import objectHash from "object-hash";

export function digest(text: string): string {
  return objectHash(text, { algorithm: "sha256" });
}

/** A fixed date keeps the bytes the same from save to save. Measured data hardly deflates, so the level is low. */
export function zipOne(name: string, content: Uint8Array): Uint8Array {
  return zipSync({ [name]: content }, { level: 1, mtime: new Date(1980, 5, 1) });
}
