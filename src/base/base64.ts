import { fillFromBase64 } from "#platform";

/** Undefined unless the text is padded base64. Node's own decoder would skip what it does not know. */
export function fromBase64(wrapped: string): Uint8Array | undefined {
  const text = wrapped.replace(/[ \t\r\n]+/g, "");
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  if (text.length % 4 !== 0 || /[^A-Za-z0-9+/]/.test(text.slice(0, text.length - padding))) return undefined;
  const bytes = new Uint8Array((text.length / 4) * 3 - padding);
  fillFromBase64(bytes, text);
  return bytes;
}
