// The operations that `bump` proposes, and how their paths are spelled.
import { type FieldPath, IF_THERE, isWildcard, pathText, withoutMarks } from "../migrate/field-path.js";
import type { TypeDescription } from "../schema/description.js";
import { alternativesIn, withoutUndefined } from "./descriptions.js";
import type { LockedField } from "./lock.js";

/** An operation of a proposed step. `guess` says why it may be wrong, and `todo` what a stub is to do. */
export type Proposed = { readonly field: string; readonly guess?: string | undefined } & (
  | { readonly op: "rename"; readonly from: string }
  | { readonly op: "drop" }
  | { readonly op: "add"; readonly value: unknown }
  | { readonly op: "add"; readonly todo: string; readonly type: TypeDescription }
  | { readonly op: "convert"; readonly todo: string; readonly type: TypeDescription; readonly oldType: TypeDescription }
  | { readonly op: "stamp"; readonly name: string; readonly version: number }
  /** `older` says that the class is needed: for its steps, or to find a version key of its own. */
  | { readonly op: "unstamp"; readonly name: string; readonly version: number; readonly older: boolean }
  /** `field` is the name of the base. */
  | { readonly op: "inherit"; readonly version: number }
);

export interface ProposalOptions {
  readonly guess: boolean;
  /** Whether to reach inside a field with paths, rather than leave a stub for all of it. */
  readonly dotted: boolean;
  /** Fields of other classes that a dropped one may have moved to, by their name and in words. */
  readonly elsewhere?: readonly { readonly name: string; readonly text: string; readonly isNew: boolean }[];
  /** For a downgrade: the step that it undoes, whose renames are then the only ones. */
  readonly undoes?: readonly Proposed[];
}

/** A value for a field that old files lack: the empty one where its type has one, or else a stub. */
export function filling(path: FieldPath, type: LockedField, guessing: boolean): Proposed {
  const field = addedText(path);
  const { values, open } = alternativesIn(withoutUndefined(type));
  const collection = open.find(
    (member) => ("item" in member || "key" in member) && !Number(member.min) && !member.checks,
  );
  const value = values.includes(null) ? null : collection && ("item" in collection ? [] : {});
  if (guessing && value !== undefined) return { op: "add", field, value, guess: "old files have nothing to put in it" };
  return { op: "add", field, type: withoutUndefined(type), todo: `give old files a value for ${textOf(path)}` };
}

export const textOf = (path: FieldPath): string => pathText(withoutMarks(path));

/** Only `add` makes the objects on its way, and then only those after the last wildcard. */
export function addedText(path: FieldPath): string {
  return pathText(path.filter((segment, at) => segment !== IF_THERE || at > path.findLastIndex(isWildcard)));
}
