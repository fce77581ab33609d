// HDF5 forgets its free space when a file is closed, so a file that is saved again and again would grow for ever. A save
// therefore stamps the gaps that it leaves. The next one hands them back to the library as the data of datasets that it
// then removes.
import { H5File } from "../file.js";
import type { Runtime } from "../library.js";
import { littleEndian, ObjectHeaders } from "../object-header.js";
import { createWith, freeSections, PLACEHOLDER } from "../operations.js";
import { SLAB_BYTES } from "../slabs.js";
import type { Storage } from "../storage.js";
import { baseOf, bytesAt, checksum, extensionOf, setLittleEndian } from "../superblock.js";

export type Gap = readonly [address: number, length: number];

/** The group of those datasets. */
export const GAPS = "/__ver_gaps__";
const SIGNATURE = Array.from("\x8bhashpin-gap-v1\n", (letter) => letter.charCodeAt(0));
/** The signature, the gap's own position and its length. */
const STAMP_BYTES = SIGNATURE.length + 16;
const MOST_REUSED = 256;
const SPACE_SETTINGS_MESSAGE = 23;

/** Clears the space that has been freed, which the library does not do. */
export function clearFreedSpace(file: H5File, stamps = false): void {
  const { storage } = file;
  const sections = freeSections(file);
  const base = baseOf(storage);
  // A file with settings for its space may keep track of gaps by itself, and fill them.
  const extension = extensionOf(storage);
  const messages = extension === undefined ? [] : [...new ObjectHeaders(file).messages(extension)];
  const mayStamp = stamps && !messages.some(({ type }) => type === SPACE_SETTINGS_MESSAGE);
  for (const [address, length] of sections) {
    const [start, end] = [base + address, Math.min(base + address + length, storage.size)];
    const zeros = new Uint8Array(Math.min(length, SLAB_BYTES));
    for (let at = start; at < end; at += zeros.length) storage.write(zeros.subarray(0, end - at), at);
    if (!mayStamp || end - start < STAMP_BYTES) continue;
    const stamp = new Uint8Array(STAMP_BYTES);
    stamp.set(SIGNATURE);
    setLittleEndian(stamp, SIGNATURE.length, 8, start);
    setLittleEndian(stamp, SIGNATURE.length + 8, 8, end - start);
    storage.write(stamp, start);
  }
}

function isBlank(storage: Storage, start: number, end: number): boolean {
  for (let at = start; at < end; at += SLAB_BYTES)
    if (bytesAt(storage, at, Math.min(SLAB_BYTES, end - at)).some((byte) => byte !== 0)) return false;
  return end <= storage.size;
}

/** The gaps whose stamps begin in a slab of a file, with their positions in the file. */
export function gapsIn(storage: Storage, slab: Uint8Array, position: number): Gap[] {
  const gaps: Gap[] = [];
  for (let at = slab.indexOf(SIGNATURE[0]); at >= 0; at = slab.indexOf(SIGNATURE[0], at + 1)) {
    if (slab[at + 1] !== SIGNATURE[1] || SIGNATURE.some((byte, index) => slab[at + index] !== byte)) continue;
    const stamp = bytesAt(storage, position + at, STAMP_BYTES);
    const [start, length] = [0, 8].map((offset) => littleEndian(stamp, SIGNATURE.length + offset, 8));
    const isSound = start === position + at && length >= STAMP_BYTES;
    if (isSound && isBlank(storage, start + STAMP_BYTES, start + length)) gaps.push([start, length]);
  }
  return gaps;
}

/** Sets the address in the layout message of a new contiguous dataset, whose header is of version 2. */
function pointAt(storage: Storage, header: number, address: number, addressBytes: number): void {
  const [flags] = bytesAt(storage, header + 5, 1);
  const [lengthAt, width] = [6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0), 2 ** (flags & 3)];
  const end = lengthAt + width + littleEndian(bytesAt(storage, header + lengthAt, width), 0, width);
  const bytes = bytesAt(storage, header, end + 4);
  // Version 3, contiguous, and no address yet.
  const layout = [3, 1, ...new Array<number>(addressBytes).fill(255)];
  const at = bytes.findIndex((_, start) => layout.every((byte, index) => bytes[start + index] === byte));
  if (at < 0) return;
  setLittleEndian(bytes, at + 2, addressBytes, address);
  setLittleEndian(bytes, end, 4, checksum(bytes.subarray(0, end)));
  storage.write(bytes, header);
}

/** Makes the largest gaps the data of the datasets in `GAPS`. */
export function occupyGaps(runtime: Runtime, storage: Storage, all: readonly Gap[]): void {
  const gaps = all.toSorted((left, right) => right[1] - left[1]).slice(0, MOST_REUSED);
  const { headers, addresses } = new H5File(runtime, storage, "update").closeAfter((file) =>
    file.run(() => {
      const { library, id } = file;
      const headers = new ObjectHeaders(file);
      library.create_group(id, GAPS, false);
      const addresses = gaps.map(([, length], index) => {
        const metadata = { ...PLACEHOLDER, shape: [BigInt(length)] };
        createWith(library, {}, () => library.create_dataset(id, `${GAPS}/${index}`, 8n, metadata), true);
        return headers.addressOf(`${GAPS}/${index}`);
      });
      return { headers, addresses };
    }),
  );
  const { base, addressBytes } = headers;
  for (const [index, [start]] of gaps.entries()) pointAt(storage, base + addresses[index], start - base, addressBytes);
}
