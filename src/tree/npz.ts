import { unzipSync, zipSync } from "fflate";

const MEMBER = "data.npy";
let crcTable: Int32Array | undefined;

// fflate neither verifies nor exports the checksum, and without it a damaged array would load as other numbers.
function crc32(bytes: Uint8Array): number {
  crcTable ??= Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  });
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) crc = crcTable[(crc ^ bytes[index]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

function storedChecksum(zip: Uint8Array): number | undefined {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  // Its central directory entry is at least 46 bytes, the name and a 22-byte end record from the end.
  for (let start = zip.length - 68 - MEMBER.length; start >= 0; start--) {
    if (view.getUint32(start, true) === 0x02014b50) return view.getUint32(start + 16, true);
  }
  return undefined;
}

/** A fixed date keeps the bytes the same from save to save. Measured data hardly deflates, so the level is low. */
export function writeNpz(npy: Uint8Array): Uint8Array {
  return zipSync({ [MEMBER]: npy }, { level: 1, mtime: new Date(1980, 5, 1) });
}

/** The one member of an npz. `reserve` hears its size before anything is allocated. Throws the reason. */
export function readNpz(zip: Uint8Array, reserve: (bytes: number) => void): Uint8Array {
  let members = 0;
  const { [MEMBER]: npy } = unzipSync(zip, {
    filter({ name, originalSize }) {
      if (name !== MEMBER || members++ > 0) throw new Error(`its zip should hold ${MEMBER} alone`);
      reserve(originalSize);
      return true;
    },
  });
  if (!npy || crc32(npy) !== storedChecksum(zip)) throw new Error("its zip fails its checksum");
  return npy;
}
