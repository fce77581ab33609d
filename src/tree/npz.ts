// The browser build has the same synchronous functions, and does not load worker_threads.
import { unzipSync } from "fflate/browser";
import { zipOne } from "#platform";
import { crc32 } from "./crc32.js";

const MEMBER = "data.npy";

function storedChecksum(zip: Uint8Array): number | undefined {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  // Its central directory entry is at least 46 bytes, the name and a 22-byte end record from the end.
  for (let start = zip.length - 68 - MEMBER.length; start >= 0; start--) {
    if (view.getUint32(start, true) === 0x02014b50) return view.getUint32(start + 16, true);
  }
  return undefined;
}

export function writeNpz(npy: Uint8Array): Uint8Array {
  return zipOne(MEMBER, npy);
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
