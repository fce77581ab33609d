import { dtypeOf } from "../../backends/hdf5/datatypes.js";
import { datasetsIn, type Found, type FoundGroup } from "../../backends/hdf5/found.js";
import { type Group, isAttribute, type Member } from "../../backends/hdf5/layout.js";
import { contentOf, standsFor } from "../../backends/hdf5/write.js";
import { ENVELOPE } from "../tree/keys.js";

/** Whether the root's envelope has a key. */
export function hasEnvelopeKey(root: FoundGroup, key: string): boolean {
  const envelope = root.members.get(ENVELOPE);
  return envelope?.kind === "group" && envelope.members.has(key);
}

function groupFits(found: FoundGroup, { members, envelope }: Group): boolean {
  const written = [...members];
  return (
    found.members.size === written.length + (envelope ? 1 : 0) &&
    found.members.has(ENVELOPE) === Boolean(envelope) &&
    written.every(([name, member]) => fits(found.members.get(name), member))
  );
}

/** Whether a file is laid out as a recording of its loaded value would be, so that edits can be made in place. */
export function fits(found: Found | undefined, member: Member): boolean {
  if (member.kind === "group") return found?.kind === "group" && groupFits(found, member);
  if (member.kind === "attribute" || isAttribute(member)) return found?.kind === "attribute";
  if (found?.kind !== "dataset" || member.kind === "kept") return false;
  const { metadata } = found;
  const { type, shape } = contentOf(member);
  return (
    found.standsFor === standsFor(member) &&
    String(metadata.shape) === String(shape) &&
    (type.vlen ? metadata.vlen === true : dtypeOf(metadata) === dtypeOf(type)) &&
    (metadata.maxshape ?? []).every((length) => length > Number.MAX_SAFE_INTEGER)
  );
}

/** The axis along which each array that can grow has been recorded, by path. */
export function appendAxesIn(root: FoundGroup): Map<string, number> {
  const recorded = hasEnvelopeKey(root, "recording") ? datasetsIn(root) : [];
  const arrays = recorded.filter(({ metadata }) => metadata.shape?.length);
  return new Map(arrays.map(({ path, appendAxis = 0 }) => [path, Number(appendAxis)]));
}
