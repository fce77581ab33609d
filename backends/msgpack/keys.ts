// A new string has to be interned before it can name a property, which costs more than reading it. Keys repeat, so
// the last one with each hash is kept.

const SLOTS = 1024;
const recent = new Array<string>(SLOTS).fill("");

/** The slot for the key in these bytes. */
export function slotOf(bytes: Uint8Array, start: number, length: number): number {
  let hash = length;
  for (let index = 0; index < length; index++) hash = (hash * 31 + bytes[start + index]) & 0xfffff;
  return hash % SLOTS;
}

/** The key in a slot, if it is the one in these bytes. */
export function recall(slot: number, bytes: Uint8Array, start: number, length: number): string | undefined {
  const key = recent[slot];
  if (key.length !== length) return undefined;
  // Beyond ASCII, a character that equals a byte is not that byte in UTF-8.
  for (let index = 0; index < length; index++)
    if (key.charCodeAt(index) !== bytes[start + index] || bytes[start + index] > 127) return undefined;
  return key;
}

export function remember(slot: number, key: string): string {
  recent[slot] = key;
  return key;
}
