import * as Y from "yjs";
import { ENVELOPE } from "../../tree/keys.js";
import { below, digestOf, editKey, type Fill, isRemoved, type Place, type Slot, slotsOf, stepKey } from "./layout.js";
import { type Packed, unpack } from "./packed.js";
import { type Group, isPlainGroup, type Part } from "./parts.js";
import { follow, type StepRecord } from "./step-record.js";

/** The version whose slots are being applied. Steps never reach into a list, so there it is every version at once. */
type Layer = number | "all";

const isComputedObject = (part: Part | undefined): part is Group => isPlainGroup(part) && !part.shared;

function readStored(stored: unknown, layer: Layer): Part | undefined {
  if (stored instanceof Y.Array)
    return { kind: "list", items: stored.toArray().map((item) => readStored(item, "all") as Part), shared: stored };
  if (!(stored instanceof Y.Map)) return isRemoved(stored) ? undefined : unpack(stored as Packed);
  if (stored.has(ENVELOPE)) return readInstance(stored);
  return withLayer({ kind: "group", fields: new Map(), shared: stored }, layer);
}

function applySlot(group: Group, { path, isFill, stored }: Slot, layer: Layer): void {
  let parent = group;
  for (const key of path.slice(0, -1)) {
    const child = parent.fields.get(key);
    // The object that this was written for has been replaced.
    if (!isComputedObject(child)) return;
    parent = child;
  }
  const key = path.at(-1) as string;
  if (isFill && (stored as Fill)[0] !== digestOf(parent.fields.get(key))) return;
  const part = readStored(isFill ? (stored as Fill)[1] : stored, layer);
  if (part) parent.fields.set(key, part);
  else parent.fields.delete(key);
}

/** A computed part keeps the home of the version that made it, so that peers of all later versions share it. */
function giveHomes({ fields }: Group, parent: Place): void {
  for (const [name, part] of fields) {
    if (part.kind === "leaf" || part.shared || part.home) continue;
    const place = below(parent, name);
    const key = editKey(place);
    if (isComputedObject(part)) giveHomes(part, place);
    else if (!place.host.has(key)) part.home = { host: place.host, key, version: place.version };
  }
}

/** A copy of a group, with the slots of a layer applied to it and to the plain objects inside it. */
function withLayer(group: Group, layer: Layer): Group {
  const result = { ...group, fields: new Map(group.fields) };
  for (const [key, part] of group.fields) if (isPlainGroup(part)) result.fields.set(key, withLayer(part, layer));
  const host = group.shared;
  if (!host) return result;
  const slots = slotsOf(host);
  for (const version of layer === "all" ? new Set(slots.map((slot) => slot.version)) : [layer]) {
    for (const slot of slots) if (slot.version === version) applySlot(result, slot, layer);
    giveHomes(result, { host, version, path: [] });
  }
  return result;
}

/** An instance at the last version that its recorded steps reach. This runs none of the user's code. */
export function readInstance(shared: Y.Map<unknown>): Group {
  const [name, first] = shared.get(ENVELOPE) as [string | null, number];
  const earlier = new Map<number, Group>();
  let group: Group = { kind: "group", fields: new Map(), shared };
  for (let version = first; ; version++) {
    group = withLayer({ ...group, envelope: { object: name ?? undefined, version } }, version);
    const record = shared.get(stepKey(version)) as StepRecord | undefined;
    if (!record) return { ...group, earlier };
    earlier.set(version, group);
    group = follow(record[1], group) as Group;
  }
}
