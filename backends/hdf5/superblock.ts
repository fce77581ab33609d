import type { Storage } from "./storage.js";

const SIGNATURE = "\x89HDF\r\n\x1a\n";
const [VERSION_AT, FLAGS_AT, ADDRESSES_AT] = [8, 11, 12];
/** A single-writer, many-reader file that is open, or was left so. */
const OPEN_FOR_READERS = 4;

export const textOf = (bytes: Uint8Array, length: number): string => String.fromCharCode(...bytes.subarray(0, length));

/** As many of the bytes as the file has. */
export function bytesAt(storage: Storage, position: number, length: number): Uint8Array {
  const bytes = new Uint8Array(Math.max(Math.min(length, storage.size - position), 0));
  if (bytes.length > 0) storage.read(bytes, position);
  return bytes;
}

export function setLittleEndian(bytes: Uint8Array, at: number, width: number, value: number): void {
  for (let index = 0; index < width; index++) bytes[at + index] = Math.floor(value / 256 ** index) % 256;
}

/** Where addresses count from: MATLAB and others put a block of their own before it. */
export function baseOf(storage: Storage): number {
  let base = 0;
  while (base < storage.size && textOf(bytesAt(storage, base, 8), 8) !== SIGNATURE) base = Math.max(2 * base, 512);
  return base;
}

export function isOpenForReaders(storage: Storage): boolean {
  const superblock = bytesAt(storage, baseOf(storage), ADDRESSES_AT);
  return superblock[VERSION_AT] >= 3 && (superblock[FLAGS_AT] & OPEN_FOR_READERS) !== 0;
}

/** The address of the object header that extends the superblock, if there is one. */
export function extensionOf(storage: Storage): number | undefined {
  const superblock = bytesAt(storage, baseOf(storage), ADDRESSES_AT + 64);
  const width = superblock[VERSION_AT + 1];
  const bytes = superblock.subarray(ADDRESSES_AT + width, ADDRESSES_AT + 2 * width);
  const isAbsent = superblock[VERSION_AT] < 2 || bytes.every((byte) => byte === 255);
  return isAbsent ? undefined : bytes.reduceRight((high, byte) => high * 256 + byte, 0);
}

/** Bob Jenkins' lookup3, the checksum of HDF5's metadata. */
export function checksum(bytes: Uint8Array): number {
  const padded = new Uint8Array(Math.ceil(bytes.length / 12) * 12);
  padded.set(bytes);
  const words = new DataView(padded.buffer);
  const state = new Uint32Array(3).fill(0xdeadbeef + bytes.length);
  const rotated = (index: number, bits: number): number => (state[index] << bits) | (state[index] >>> (32 - bits));
  for (let at = 0; at < padded.length; at += 12) {
    for (let index = 0; index < 3; index++) state[index] += words.getUint32(at + 4 * index, true);
    if (at + 12 === padded.length) break;
    for (const [round, bits] of [4, 6, 8, 16, 19, 4].entries()) {
      const [changed, added, mixed] = [round % 3, (round + 1) % 3, (round + 2) % 3];
      state[changed] = (state[changed] - state[mixed]) ^ rotated(mixed, bits);
      state[mixed] += state[added];
    }
  }
  for (const [round, bits] of [14, 11, 25, 16, 4, 14, 24].entries()) {
    const [changed, mixed] = [(round + 2) % 3, (round + 1) % 3];
    state[changed] = (state[changed] ^ state[mixed]) - rotated(mixed, bits);
  }
  return state[2];
}

/** Does for a file that is marked as open, as only the newest format is, what its writer would do on closing it. */
export function markClosed(storage: Storage): void {
  const base = baseOf(storage);
  const head = bytesAt(storage, base, ADDRESSES_AT);
  if (head[VERSION_AT] < 3 || head[FLAGS_AT] === 0) return;
  const width = head[VERSION_AT + 1];
  const length = ADDRESSES_AT + 4 * width;
  const superblock = bytesAt(storage, base, length + 4);
  superblock[FLAGS_AT] = 0;
  setLittleEndian(superblock, ADDRESSES_AT + 2 * width, width, storage.size);
  setLittleEndian(superblock, length, 4, checksum(superblock.subarray(0, length)));
  storage.write(superblock, base);
}
