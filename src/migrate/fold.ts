import type { Definition } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { isPlainName } from "./field-path.js";

export interface FoldedChange {
  readonly operation: Operation & { op: "add" | "convert" };
  /** The version that its step upgrades from. */
  readonly from: number;
}

/** Where a field's value comes from: a stored key, if any, and then changes in order. */
export interface FoldedField {
  readonly source: string | undefined;
  readonly changes: readonly FoldedChange[];
}

/** The steps from a stored version, worked out for data that has no keys but the sources and `dropped`. */
export interface Fold {
  /** In the order of the class's fields. */
  readonly fields: readonly FoldedField[];
  readonly dropped: readonly string[];
}

/** Undefined unless the steps only rename, drop, add and convert top-level fields, with nothing left over. */
export function foldSteps(definition: Definition, stored: number): Fold | undefined {
  const current = new Map<string, FoldedField | undefined>();
  const dropped: string[] = [];
  /** A name that no step has touched stands for the stored key. */
  const take = (name: string): FoldedField | undefined => {
    const field = current.has(name) ? current.get(name) : { source: name, changes: [] };
    current.set(name, undefined);
    return field;
  };
  for (let from = stored; from < definition.version; from++) {
    const step = definition.steps.get(from);
    if (!step) return undefined;
    for (const operation of step) {
      if (operation.op === "rename") {
        if (!isPlainName(operation.from + operation.to)) return undefined;
        const field = take(operation.from);
        if (current.get(operation.to)) return undefined;
        current.set(operation.to, field);
      } else if (operation.op === "drop" || operation.op === "add" || operation.op === "convert") {
        if (!isPlainName(operation.field)) return undefined;
        const { source, changes = [] } = take(operation.field) ?? {};
        if (operation.op !== "drop")
          current.set(operation.field, { source, changes: [...changes, { operation, from }] });
        else if (changes.length > 0) return undefined;
        else if (source !== undefined) dropped.push(source);
      } else if (operation.op !== "inherit") return undefined;
    }
  }
  const fields = definition.fields.map(({ name }) => take(name) ?? { source: undefined, changes: [] });
  return [...current.values()].some(Boolean) ? undefined : { fields, dropped };
}
