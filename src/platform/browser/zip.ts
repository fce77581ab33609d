import { joinChunks } from "../../backend/chunks.js";
import { crc32 } from "../../tree/crc32.js";

const words = (...values: number[]): Uint8Array => new Uint8Array(Uint32Array.from(values).buffer);

/** A zip of one member with an ASCII name, stored as it is, which spares the bundle a deflater. */
export function zipOne(name: string, content: Uint8Array): Uint8Array {
  const nameBytes = new TextEncoder().encode(name);
  // Flags, method, time, date (1 January 1980), checksum, both sizes, and the lengths of the name and the extra field.
  const common = words(0, 0x21 << 16, crc32(content), content.length, content.length, name.length);
  const version = Uint8Array.of(20, 0);
  const member = joinChunks([words(0x04034b50), version, common, nameBytes, content]);
  const entry = joinChunks([words(0x02014b50), version, version, common, new Uint8Array(14), nameBytes]);
  return joinChunks([member, entry, words(0x06054b50, 0, 0x10001, entry.length, member.length), new Uint8Array(2)]);
}
