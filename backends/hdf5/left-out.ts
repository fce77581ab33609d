import { ENVELOPE } from "hashpin/backend";
import { isMarker } from "./attrs.js";
import { dtypeOf } from "./datatypes.js";
import { type FoundDataset, type FoundGroup, type FoundObject, isObject, objectsIn } from "./found.js";
import type { StoredType } from "./library.js";
import { childPath } from "./names.js";

const hasNames = (type: StoredType): boolean => type.enum_type !== undefined && dtypeOf(type) !== "bool";

function* beyondDataset({ path, metadata, attributes, standsFor }: FoundDataset): Generator<string> {
  if (hasNames(metadata)) yield `the enum names of ${path}`;
  const isArray = dtypeOf(metadata) && metadata.shape?.length && standsFor !== "list";
  for (const [name, attribute] of attributes)
    if (!isMarker(name) && (!isArray || attribute.problem)) yield `the attribute ${name} on ${path}`;
}

function* beyondGroup({ path, members, softLinks, datatypes }: FoundGroup, met: Set<FoundObject>): Generator<string> {
  for (const name of datatypes.keys()) yield `the datatype ${childPath(path, name)}`;
  for (const [name, member] of members) {
    const place = childPath(path, name);
    if (member.kind === "attribute" && hasNames(member.metadata)) yield `the enum names of ${place}`;
    if (softLinks.has(name) || member.kind === "external" || (isObject(member) && met.has(member)))
      yield `the link ${place}`;
    else if (isObject(member) && name !== ENVELOPE) met.add(member);
  }
}

/** What a file holds that its values do not, each in a few words. `base` is the length of its user block. */
export function leftOut(root: FoundGroup, base: number): string[] {
  const met = new Set<FoundObject>([root]);
  const parts = [...objectsIn([root])].flatMap((object) => [
    ...(object.kind === "group" ? beyondGroup(object, met) : beyondDataset(object)),
  ]);
  return base > 0 ? ["the user block", ...parts] : parts;
}
