// `#platform` in browsers: the same results as on Node, from code that is small rather than fast.
import { objectHashInput } from "../../schema/fingerprint.js";
import { sha256Hex } from "./sha256.js";

export { inflate } from "./inflate.js";
export { zipOne } from "./zip.js";
export { sha256Hex };

/** object-hash has no SHA-256 in browsers. */
export function digest(text: string): string {
  return sha256Hex(objectHashInput(text));
}

export function isoText(date: Date): string {
  return date.toISOString();
}

export function dateFromIsoText(text: string): Date | undefined {
  const date = new Date(text);
  return date.toJSON() === text ? date : undefined;
}

const CHUNK = 0x6000;

export function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += CHUNK)
    text += btoa(String.fromCharCode(...bytes.subarray(start, start + CHUNK)));
  return text;
}

export function fillFromBase64(bytes: Uint8Array, text: string): void {
  const binary = atob(text);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
}
