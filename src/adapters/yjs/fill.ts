// Reading fills in defaults, applies aliases and migrates the instances that a step made. The results go into the
// document: a default may be another on each call, and a list has to be there for peers to add to it together.
import { below, digestOf, type Fill, fillKey, inside, type Place, REMOVED } from "./layout.js";
import { pack } from "./packed.js";
import { areParallel, type Group, type Part } from "./parts.js";

/** Fills the gaps inside a stored part. Returns false if there is one that only a fill of the whole part can close. */
function fillInside(stored: Part, read: Part, place: Place, hasSlots: boolean): boolean {
  if (stored.kind === "list" && read.kind === "list" && areParallel(stored, read))
    return stored.items.every((item, at) => fillInside(item, read.items[at], place, false));
  if (stored.kind !== "group" || read.kind !== "group") return true;
  if (stored.envelope?.version !== read.envelope?.version) return false;
  if (stored.shared || (hasSlots && !stored.envelope)) {
    fillFields(stored, read, place);
    return true;
  }
  return (
    stored.fields.size === read.fields.size &&
    [...read.fields].every(([key, part]) => {
      const field = stored.fields.get(key);
      return field !== undefined && fillInside(field, part, place, false);
    })
  );
}

export function fillFields(stored: Group, read: Group, outer: Place): void {
  const parent = inside(stored, outer);
  for (const key of new Set([...read.fields.keys(), ...stored.fields.keys()])) {
    const [field, part, place] = [stored.fields.get(key), read.fields.get(key), below(parent, key)];
    if (field && part && fillInside(field, part, place, true)) continue;
    const fill: Fill = [digestOf(field), part ? pack(part) : REMOVED];
    const earlier = place.host.get(fillKey(place)) as Fill | undefined;
    if (earlier?.[0] !== fill[0]) place.host.set(fillKey(place), fill);
  }
}
