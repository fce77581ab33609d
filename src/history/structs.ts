import { alternativesIn } from "./descriptions.js";
import { isRecursive, type Owned, partsIn } from "./layout-paths.js";
import type { LockedField, LockedFields } from "./lock.js";
import type { Snapshot } from "./snapshot.js";

/** The fields of a type that is one object or class, or that and null, with the class that declares them. */
export function structOf({
  type,
  owner,
}: Owned): { fields: LockedFields; owner: Snapshot; isClass: boolean } | undefined {
  const { values, open } = alternativesIn(type);
  if (isRecursive(type) || open.length !== 1 || values.some((value) => value !== null)) return undefined;
  if ("fields" in open[0]) return { fields: open[0].fields, owner, isClass: false };
  const held = open[0].kind === "class" ? owner.nested(open[0].name) : undefined;
  return held && { fields: held.layout.fields, owner: held, isClass: true };
}

export function holdsFields(owned: Owned): boolean {
  return partsIn(owned).some((part) => typeof part.segment === "string" || holdsFields(part));
}

/** Whether every file that the program wrote has a value there. */
export function isAlwaysThere(type: LockedField): boolean {
  return !type.mayBeMissing && alternativesIn(type).values.length === 0;
}
