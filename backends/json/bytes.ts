// Finds where JSON values end, without checking them: whatever is cut out is parsed afterwards.

export const [QUOTE, COMMA, COLON] = [0x22, 0x2c, 0x3a];
export const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

export function skipSpace(bytes: Uint8Array, from: number): number {
  let at = from;
  while (bytes[at] === 0x20 || bytes[at] === 0x0a || bytes[at] === 0x0d || bytes[at] === 0x09) at++;
  return at;
}

/** The offset after the value that starts at `from`. At or past the length if it does not end. */
export function skipValue(bytes: Uint8Array, from: number): number {
  // The bytes are spelled out, because loading a constant of the module would slow this loop.
  const { length } = bytes;
  let at = from;
  let depth = 0;
  while (at < length) {
    const byte = bytes[at++];
    if (byte === 0x22) {
      while (at < length) {
        const inner = bytes[at++];
        if (inner === 0x22) break;
        if (inner === 0x5c) at++;
      }
      if (depth === 0) break;
    } else if (byte === 0x5b || byte === 0x7b) depth++;
    else if (byte === 0x5d || byte === 0x7d) {
      if (depth === 0) return at - 1;
      if (--depth === 0) break;
    } else if (depth === 0 && (byte === 0x2c || byte <= 0x20)) return at - 1;
  }
  return at;
}

/** Whether `length` bytes at two offsets are the same. */
export function sameBytes(view: DataView, one: number, other: number, length: number): boolean {
  if (other + length > view.byteLength) return false;
  let index = 0;
  for (; index + 4 <= length; index += 4)
    if (view.getInt32(one + index, true) !== view.getInt32(other + index, true)) return false;
  for (; index < length; index++) if (view.getUint8(one + index) !== view.getUint8(other + index)) return false;
  return true;
}
