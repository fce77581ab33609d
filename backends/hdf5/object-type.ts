import type { H5File } from "./file.js";
import { quietly } from "./library.js";
import { MESSAGE, type ObjectHeaders } from "./object-header.js";

export const OBJECT = { group: 0, dataset: 1, datatype: 2, brokenLink: 3, externalLink: 4 };

/** The time of `get_type` grows with the square of the depth: below this one, a look at the header is quicker. */
const DEEP = 16;
const BY_FIRST_MESSAGE: Readonly<Record<number, number>> = {
  [MESSAGE.dataspace]: OBJECT.dataset,
  [MESSAGE.linkInfo]: OBJECT.group,
  [MESSAGE.symbolTable]: OBJECT.group,
};

function typeByHeader(headers: ObjectHeaders, path: string): number | undefined {
  const [first] = headers.messages(headers.addressOf(path));
  return first && BY_FIRST_MESSAGE[first.type];
}

/** What a path leads to, as a member of `OBJECT`, or -1 if there is nothing. */
export function objectType(file: H5File, headers: ObjectHeaders, path: string, depth: number): number {
  if (path === "/") return OBJECT.group;
  return (depth > DEEP ? typeByHeader(headers, path) : undefined) ?? file.library.get_type(file.id, path);
}

/** The target of a soft link. Asking takes as long as `get_type`, so deep down a link passes for what it leads to. */
export function softTarget({ library, id }: H5File, path: string, depth: number): string | undefined {
  return depth > DEEP ? undefined : (quietly(library, () => library.get_symbolic_link(id, path)) ?? undefined);
}
