import { inflate, zipOne } from "#platform";
import { crc32 } from "./crc32.js";

const MEMBER = "data.npy";
const ENTRY_SIGNATURE = 0x02014b50;
/** In place of a size that is in the zip64 field. */
const SEE_ZIP64 = 0xffffffff;

export function writeNpz(npy: Uint8Array): Uint8Array {
  return zipOne(MEMBER, npy);
}

/** The one member of an npz. `reserve` hears its size before anything is allocated. Throws the reason. */
export function readNpz(zip: Uint8Array, reserve: (bytes: number) => void): Uint8Array {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  const short = (at: number): number => view.getUint16(at, true);
  const long = (at: number): number => view.getUint32(at, true);
  const isNamed = (lengthAt: number, nameAt: number): boolean =>
    new TextDecoder().decode(zip.subarray(nameAt, nameAt + short(lengthAt))) === MEMBER;
  // The last entry of the central directory is at least 46 bytes, the name and a 22-byte end record from the end.
  let entry = zip.length - 68 - MEMBER.length;
  while (entry >= 0 && long(entry) !== ENTRY_SIGNATURE) entry--;
  // It is the only one if its member is also the first in the file.
  if (entry < 0 || !isNamed(entry + 28, entry + 46) || !isNamed(26, 30) || long(entry + 42) % SEE_ZIP64 !== 0)
    throw new Error(`its data should be a zip of ${MEMBER} alone`);
  let size = long(entry + 24);
  if (size === SEE_ZIP64) {
    let field = entry + 46 + MEMBER.length;
    while (short(field) !== 1) field += 4 + short(field + 2);
    size = Number(view.getBigUint64(field + 4, true));
  }
  reserve(size);
  const stored = zip.subarray(30 + MEMBER.length + short(28), entry);
  const npy = short(entry + 10) === 0 ? stored.subarray(0, size) : inflate(stored, size);
  if (crc32(npy) !== long(entry + 16)) throw new Error("its zip fails its checksum");
  return npy;
}
