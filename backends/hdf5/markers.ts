import { type Group, isAttribute, type Member, Planner } from "./layout.js";
import { childPath, looksLikeList } from "./names.js";

/** HDF5 counts the attributes of a group that tracks their order in 16 bits. */
const MOST_TRACKED = 65535;

/** Whether a group remembers the order of its members. In a recording, each assignment would use up a number. */
export function tracksOrder(group: Group, isRecording: boolean): boolean {
  return !isRecording && !group.isList && group.members.size <= MOST_TRACKED;
}

/** Whether a reader, which gets attributes before children, gets the keys in their order. */
function keepsOrder(group: Group, isRecording: boolean): boolean {
  if (group.members.size < 2 || group.isList) return true;
  // Members named 0, 1, … are read in that order, unless a marker gives another.
  if (looksLikeList(group.members)) return [...group.members.keys()].every((name, index) => name === String(index));
  const areAttributes = Array.from(group.members.values(), isAttribute);
  const firstChild = areAttributes.indexOf(false);
  return tracksOrder(group, isRecording) && (firstChild < 0 || !areAttributes.includes(true, firstChild));
}

/** The `__versionable__` group of an instance: its envelope, and what the layout of its fields does not tell. */
export function envelopeGroup(instance: Group, isRecording: boolean): Group {
  const markers = { dicts: [] as string[], order: [] as string[] };
  const visit = (member: Member, place: string): void => {
    if (member.kind !== "group" || member.envelope) return;
    if (!member.isList && looksLikeList(member.members)) markers.dicts.push(place);
    if (!keepsOrder(member, isRecording))
      for (const name of member.members.keys()) markers.order.push(childPath(place, name));
    for (const [name, part] of member.members) if (part.kind === "group") visit(part, childPath(place, name));
  };
  for (const [name, member] of instance.members) visit(member, name);
  const { numbers = [], ...scalars } = instance.envelope ?? {};
  const group = new Planner().group(scalars);
  const places = numbers as string[];
  if (places.length > 0) group.members.set("numbers", { kind: "attribute", of: "str", cells: places, isScalar: false });
  for (const [name, cells] of Object.entries(markers))
    if (cells.length > 0) group.members.set(name, { kind: "list", of: "str", cells });
  return group;
}
