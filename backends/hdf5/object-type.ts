import { decodeExactly } from "hashpin/backend";
import type { H5File } from "./file.js";
import { quietly } from "./library.js";
import { littleEndian, MESSAGE, type ObjectHeaders } from "./object-header.js";

export const OBJECT = { group: 0, dataset: 1, datatype: 2, brokenLink: 3, externalLink: 4 };

/** The time of `get_type` grows with the square of the depth: below this one, a look at the header is quicker. */
const DEEP = 16;
const BY_FIRST_MESSAGE: Readonly<Record<number, number>> = {
  [MESSAGE.dataspace]: OBJECT.dataset,
  [MESSAGE.linkInfo]: OBJECT.group,
  [MESSAGE.symbolTable]: OBJECT.group,
};

/** The optional parts of a link message, by their flags. */
const LINK = { nameWidth: 3, order: 4, kind: 8, encoding: 16 };

/** The names that a group's own header lists as hard links. A large or old group keeps its links elsewhere. */
export function hardLinksOf(headers: ObjectHeaders, address: number): Set<string | undefined> {
  const names = new Set<string | undefined>();
  for (const { type, body } of headers.allMessages(address)) {
    const [version, flags] = body;
    if (type !== MESSAGE.link || version !== 1 || flags & LINK.kind) continue;
    const lengthAt = 2 + (flags & LINK.order ? 8 : 0) + (flags & LINK.encoding ? 1 : 0);
    const width = 2 ** (flags & LINK.nameWidth);
    names.add(decodeExactly(body.subarray(lengthAt + width, lengthAt + width + littleEndian(body, lengthAt, width))));
  }
  return names;
}

function typeByHeader(headers: ObjectHeaders, path: string): number | undefined {
  const [first] = headers.allMessages(headers.addressOf(path));
  return first && BY_FIRST_MESSAGE[first.type];
}

/** What a path leads to, as a member of `OBJECT`, or -1 if there is nothing. */
export function objectType(file: H5File, headers: ObjectHeaders, path: string, depth: number, isHard = false): number {
  if (path === "/") return OBJECT.group;
  return (isHard || depth > DEEP ? typeByHeader(headers, path) : undefined) ?? file.library.get_type(file.id, path);
}

/** The target of a soft link. Asking takes as long as `get_type`, so deep down a link passes for what it leads to. */
export function softTarget({ library, id }: H5File, path: string, depth: number): string | undefined {
  return depth > DEEP ? undefined : (quietly(library, () => library.get_symbolic_link(id, path)) ?? undefined);
}
