// `#platform` where Node's modules are missing: the same results, from libraries and the web's own functions.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { strToU8 } from "fflate/browser";
import { objectHashInput } from "./object-hash.js";

/** The browser's own is asynchronous, and a pin is checked as its class is defined. */
export function sha256Hex(text: string): string {
  return bytesToHex(sha256(strToU8(text)));
}

/** object-hash has no SHA-256 in browsers. */
export function digest(text: string): string {
  return sha256Hex(objectHashInput(text));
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
