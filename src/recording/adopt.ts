// A recording of a file that holds more than hashpin would write: edits go where they can, and all else stays put.

import { dtypeOf } from "../../backends/hdf5/datatypes.js";
import { type Found, isObject } from "../../backends/hdf5/found.js";
import { type Group, KEPT, type Member, Planner } from "../../backends/hdf5/layout.js";
import { asItIs, escapeField, escapeKey, LAYOUT } from "../../backends/hdf5/names.js";
import { entriesOf, Held, type Part } from "../../backends/hdf5/source.js";
import { ENVELOPE } from "../tree/keys.js";
import { Commented, type Tree, type TreeObject } from "../tree/nodes.js";

function leafOf(node: Tree, found: Found): Member {
  const member = entriesOf(node) ? KEPT : new Planner().member(node);
  if (found.kind === "attribute")
    return member.kind === "list" ? { ...member, isAttribute: true } : member.kind === "attribute" ? member : KEPT;
  if (found.kind !== "dataset") return KEPT;
  if (member.kind === "array") return dtypeOf(found.metadata) === member.array.dtype ? member : KEPT;
  if (member.kind === "list") return found.metadata.chunks ? { ...member, isAttribute: false } : KEPT;
  return member.kind === "attribute" && member.isScalar ? member : KEPT;
}

/** What a file holds, as far as a recording can edit it. `root` has just been made to hold `tree`. */
export function adopt(tree: TreeObject, root: Part): Group {
  const isForeign = root.author === "other";
  const met = new Set<Found>();
  const memberOf = (node: Tree, part: Part): Member => {
    const found = part.found as Found;
    // Two live values for one object would not see each other's edits.
    if (node instanceof Held || met.has(found) || part.holder?.softLinks.has(part.name as string)) return KEPT;
    if (isObject(found)) met.add(found);
    const entries = entriesOf(node);
    if (!entries || !part.members) return leafOf(node, found);
    if ((part.author === "other") !== isForeign) return KEPT;
    const stated = (node as TreeObject)[ENVELOPE] as TreeObject | undefined;
    const hasLayout = part.envelope?.members?.has("layout");
    const envelope = stated && { ...stated, ...(hasLayout && { layout: LAYOUT }), ...(isForeign && { foreign: 1 }) };
    const naming = isForeign ? asItIs : envelope ? escapeField : escapeKey;
    const members = new Map<string, Member>();
    for (const [key, child] of entries) {
      const inner = part.members.get(key);
      const isNamedAlike = inner?.name === naming(key) && !key.startsWith("@");
      members.set(naming(key), isNamedAlike ? memberOf(child instanceof Commented ? child.value : child, inner) : KEPT);
    }
    return { kind: "group", isList: Array.isArray(node), members, envelope, naming };
  };
  return memberOf(tree, root) as Group;
}
