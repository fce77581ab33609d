import { isPlainObject } from "../base/objects.js";
import type { TypeDescription } from "../schema/description.js";
import { digestOfClasses } from "../schema/fingerprint.js";
import type { LiteralValue } from "../schema/type-node.js";
import { isOptional, typesIn } from "./descriptions.js";
import type { LockedField } from "./lock.js";
import type { Snapshot } from "./snapshot.js";

/** What nested classes have that the files of a holder's version cannot. */
export interface LaterFields {
  readonly fields: ReadonlySet<LockedField>;
  /** Members of their enums and literals. */
  readonly values: readonly LiteralValue[];
  /** False if the lock tells only that some of the fields may have come later. */
  readonly certain: boolean;
}

/** What a lock adds to a description. */
const NOT_DESCRIBED = ["mayBeMissing", "default", "schemas"];
const MOST_TRIED = 300;

function described(value: unknown, without: readonly unknown[], isFields = false): unknown {
  if (Array.isArray(value)) return value.flatMap((item) => (without.includes(item) ? [] : [described(item, without)]));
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
 * A nested class can gain an optional field or an enum member within its version, after its holder has moved on. The
 * holder's fingerprint still covers the class as it was, so leaving out the right ones gives that fingerprint again.
 */
export function laterFields(holder: Snapshot): LaterFields {
  const classes = withNested(holder);
  const matches = (without: readonly unknown[]): boolean =>
    holder.layout.fingerprint ===
    digestOfClasses(
      classes.map(({ name, layout }, index) => {
        const fields = described(layout.fields, index > 0 ? without : [], true) as never;
        return { ...layout, name, fields };
      }),
    );
  const types = classes.slice(1).flatMap(({ layout: { fields } }) => typesIn({ kind: "object", fields }));
  const fields = types.flatMap(fieldsIn).filter((field) => field.mayBeMissing || isOptional(field));
  // New members tend to come last.
  const values = [...new Set(types.flatMap((type) => ("values" in type ? type.values.toReversed() : [])))];
  const candidates = [...fields, ...values];
  if (candidates.length === 0 || matches([])) return { fields: new Set(), values: [], certain: true };
  const few = candidates.slice(0, Math.sqrt(MOST_TRIED));
  const pairs = few.flatMap((one, index) => few.slice(index + 1).map((other) => [one, other]));
  const found = [fields, ...candidates.map((one) => [one]), ...pairs].slice(0, MOST_TRIED).find(matches);
  return {
    fields: new Set(fields.filter((field) => found?.includes(field) ?? true)),
    values: values.filter((value) => (found as unknown[] | undefined)?.includes(value)),
    certain: found !== undefined,
  };
}
