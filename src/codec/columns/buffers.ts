// Buffers for a column whose length is known only at the end.

type Growable = Uint8Array | Uint32Array | Float64Array | unknown[];

export const FIRST_CAPACITY = 256;

/** A larger buffer, sized for all the rows by the `progress` so far. Capped, since early rows may be the longest. */
export function grown<Buffer extends Growable>(buffer: Buffer, progress: number): Buffer {
  const { length } = buffer;
  const capacity = Math.ceil(Math.max(Math.min((1.1 * length) / progress, 32 * length, 2 ** 24), 1.25 * length));
  if (Array.isArray(buffer)) {
    buffer.length = capacity;
    return buffer;
  }
  const larger = new (buffer.constructor as Uint8ArrayConstructor)(capacity);
  larger.set(buffer);
  return larger as Buffer;
}

export function trimmed(buffer: Growable, length: number): Growable {
  if (!Array.isArray(buffer)) return buffer.subarray(0, length);
  buffer.length = length;
  return buffer;
}
