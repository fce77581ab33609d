// Node's Buffer is several times faster than `btoa`, but browsers lack it.
const NodeBuffer = (globalThis as { Buffer?: typeof Buffer }).Buffer;
const CHUNK = 0x6000;

export function toBase64(bytes: Uint8Array): string {
  if (NodeBuffer) return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
  let text = "";
  for (let start = 0; start < bytes.length; start += CHUNK)
    text += btoa(String.fromCharCode(...bytes.subarray(start, start + CHUNK)));
  return text;
}

/** Undefined unless the text is padded base64. Buffer alone would skip what it does not know. */
export function fromBase64(wrapped: string): Uint8Array | undefined {
  const text = wrapped.replace(/[ \t\r\n]+/g, "");
  const padding = text.endsWith("==") ? 2 : Number(text.endsWith("="));
  if (text.length % 4 !== 0 || /[^A-Za-z0-9+/]/.test(text.slice(0, text.length - padding))) return undefined;
  const bytes = new Uint8Array((text.length / 4) * 3 - padding);
  if (NodeBuffer) NodeBuffer.from(bytes.buffer).write(text, "base64");
  else {
    const binary = atob(text);
    for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  }
  return bytes;
}
