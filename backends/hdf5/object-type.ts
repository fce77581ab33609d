import type { H5File } from "./file.js";

export const OBJECT = { group: 0, dataset: 1, datatype: 2, brokenLink: 3, externalLink: 4 };

/** The time of `get_type` grows with the square of the depth: below this one, a look at the header is quicker. */
const DEEP = 16;
const LONGEST_PREFIX = 35;
/** What the first message of an object header tells: a dataspace, link info or a symbol table. */
const BY_FIRST_MESSAGE: Readonly<Record<number, number>> = { 1: OBJECT.dataset, 2: OBJECT.group, 17: OBJECT.group };

function firstMessage({ library, id, storage }: H5File, path: string): number {
  const address = library.create_object_reference(id, path).reduceRight((high, byte) => high * 256 + byte, 0);
  if (address + LONGEST_PREFIX > storage.size) return 0;
  const header = new Uint8Array(LONGEST_PREFIX);
  storage.read(header, address);
  if (header[0] === 1 && header[1] === 0) return header[16];
  if (String.fromCharCode(...header.subarray(0, 4)) !== "OHDR") return 0;
  // Version 2 has optional times and attribute settings, and a length of one to eight bytes.
  const flags = header[5];
  return header[6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0) + 2 ** (flags & 3)];
}

/** What a path leads to, as a member of `OBJECT`, or -1 if there is nothing. */
export function objectType(file: H5File, path: string, depth = 0): number {
  if (path === "/") return OBJECT.group;
  return (
    (depth > DEEP ? BY_FIRST_MESSAGE[firstMessage(file, path)] : undefined) ?? file.library.get_type(file.id, path)
  );
}
