import { isPlainObject } from "../base/objects.js";
import type { TypeDescription } from "../schema/description.js";
import { digestOfClasses } from "../schema/fingerprint.js";
import { isOptional, typesIn } from "./descriptions.js";
import type { LockedField } from "./lock.js";
import type { Snapshot } from "./snapshot.js";

/** Fields of nested classes that the files of a holder's version cannot have. */
export interface LaterFields {
  readonly fields: ReadonlySet<LockedField>;
  /** False if the lock tells only that some of these came later. */
  readonly certain: boolean;
}

/** What a lock adds to a description. */
const NOT_DESCRIBED = ["mayBeMissing", "default", "schemas"];
const MOST_TRIED = 300;

function described(value: unknown, without: readonly unknown[], isFields = false): unknown {
  if (Array.isArray(value)) return value.map((item) => described(item, without));
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value).filter(
    ([key, part]) => part !== undefined && (isFields ? !without.includes(part) : !NOT_DESCRIBED.includes(key)),
  );
  return Object.fromEntries(
    entries.map(([key, part]) => [key, described(part, without, !isFields && key === "fields")]),
  );
}

function withNested(root: Snapshot): Snapshot[] {
  const found = new Map([[root.name, root]]);
  for (const owner of found.values()) {
    for (const type of Object.values(owner.layout.fields).flatMap(typesIn)) {
      const held = type.kind === "class" ? owner.nested(type.name) : undefined;
      if (held && !found.has(held.name)) found.set(held.name, held);
    }
  }
  return [...found.values()];
}

const fieldsIn = (type: TypeDescription): LockedField[] => ("fields" in type ? Object.values(type.fields) : []);

/**
 * A nested class can gain an optional field within its version, after its holder has moved on. The holder's fingerprint
 * still covers the class as it was, so leaving out the right fields gives that fingerprint again.
 */
export function laterFields(holder: Snapshot): LaterFields {
  const classes = withNested(holder);
  const matches = (without: readonly LockedField[]): boolean =>
    holder.layout.fingerprint ===
    digestOfClasses(
      classes.map(({ name, layout }) => ({
        ...layout,
        name,
        fields: described(layout.fields, without, true) as never,
      })),
    );
  const candidates = classes
    .slice(1)
    .flatMap(({ layout: { fields } }) => typesIn({ kind: "object", fields }).flatMap(fieldsIn))
    .filter((field) => field.mayBeMissing || isOptional(field));
  if (candidates.length === 0 || matches([])) return { fields: new Set(), certain: true };
  const few = candidates.slice(0, Math.sqrt(MOST_TRIED));
  const pairs = few.flatMap((one, index) => few.slice(index + 1).map((other) => [one, other]));
  const found = [candidates, ...candidates.map((one) => [one]), ...pairs].slice(0, MOST_TRIED).find(matches);
  return { fields: new Set(found ?? candidates), certain: found !== undefined };
}
