const SIGNATURE = [71, 67, 79, 76, 1, 0, 0, 0];
/** The library begins to load a collection with a read of this length. */
const FIRST_READ = 4096;
const HEADER = 16;

/**
 * Throws if a read begins a collection of the global heap, where texts live, through which the library would step for
 * ever. That heap has no checksum, so this is by far the likeliest endless loop, and a browser cannot interrupt one.
 */
export function checkTextHeap(
  storage: { size: number; read(target: Uint8Array, position: number): void },
  first: Uint8Array,
  position: number,
): void {
  if (first.length !== FIRST_READ || SIGNATURE.some((byte, index) => first[index] !== byte)) return;
  // The library keeps the low 32 bits of each length.
  const size = new DataView(first.buffer, first.byteOffset).getUint32(8, true);
  if (position + size > storage.size) return;
  const bytes = size > FIRST_READ ? new Uint8Array(size) : first;
  if (bytes !== first) storage.read(bytes, position);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (let at = HEADER; at + HEADER <= size; ) {
    const length = view.getUint32(at + 8, true);
    const isFreeSpace = view.getUint16(at, true) === 0;
    const step = (isFreeSpace ? length : HEADER + Math.ceil(length / 8) * 8) % 2 ** 32;
    if (step === 0) throw new Error("a stored text has an impossible length");
    at += step;
  }
}
