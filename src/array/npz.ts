// The browser build has the same synchronous functions, and does not load worker_threads.
import { unzipSync, zipSync } from "fflate/browser";
import { crc32 } from "./crc32.js";

const MEMBER = "data.npy";
const ENTRY_SIGNATURE = 0x02014b50;

/** A fixed date keeps the bytes the same from save to save. Measured data hardly deflates, so the level is low. */
export function writeNpz(npy: Uint8Array): Uint8Array {
  return zipSync({ [MEMBER]: npy }, { level: 1, mtime: new Date(1980, 5, 1) });
}

/** fflate neither verifies a member's checksum nor shows it. */
function storedChecksum(zip: Uint8Array): number | undefined {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  // The member's entry in the directory is at least 46 bytes, the name and a 22-byte end record from the end.
  for (let entry = zip.length - 68 - MEMBER.length; entry >= 0; entry--)
    if (view.getUint32(entry, true) === ENTRY_SIGNATURE) return view.getUint32(entry + 16, true);
  return undefined;
}

/** The one member of an npz. `reserve` hears its size before anything is allocated. Throws the reason. */
export function readNpz(zip: Uint8Array, reserve: (bytes: number) => void): Uint8Array {
  const notOne = (): Error => new Error(`its data should be a zip of ${MEMBER} alone`);
  const checksum = storedChecksum(zip);
  if (checksum === undefined) throw notOne();
  let members = 0;
  const { [MEMBER]: npy } = unzipSync(zip, {
    filter({ name, originalSize }): boolean {
      if (name !== MEMBER || members++ > 0) throw notOne();
      reserve(originalSize);
      return true;
    },
  });
  if (!npy) throw notOne();
  if (crc32(npy) !== checksum) throw new Error("its zip fails its checksum");
  return npy;
}
