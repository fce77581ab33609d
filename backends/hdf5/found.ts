// What a file holds, with no meaning given to it yet.
import type { HashpinError, Tree } from "hashpin/backend";
import type { Metadata } from "./library.js";

export interface FoundGroup {
  readonly kind: "group";
  /** A path of hard links. */
  readonly path: string;
  readonly address: number;
  /** Attributes, then children. An attribute that shares its name with a child is under `@name`. */
  readonly members: Map<string, Found>;
  /** The targets of the members that are soft links. */
  readonly softLinks: Map<string, string>;
  /** Named datatypes, which hold no value. */
  readonly datatypes: Map<string, number>;
}

export interface FoundAttribute {
  readonly kind: "attribute";
  /** The path of the object that has it. */
  readonly owner: string;
  readonly name: string;
  readonly metadata: Metadata;
  readonly cells: Tree[];
  /** The elements of a numeric attribute that is not a scalar. */
  readonly bytes?: Uint8Array;
  /** Why it has no value here, or what reading it threw. */
  readonly problem?: string | HashpinError;
}

export interface FoundDataset {
  readonly kind: "dataset";
  /** A path of hard links. */
  readonly path: string;
  readonly address: number;
  readonly metadata: Metadata;
  readonly attributes: ReadonlyMap<string, FoundAttribute | Unreadable>;
  /** Where its data begins in the file, if that is in one piece. */
  readonly position: number | undefined;
  readonly standsFor: Tree | undefined;
  readonly appendAxis: Tree | undefined;
  readonly problem?: string | undefined;
}

/** A soft link that leads nowhere, or a member whose name cannot be given to the library. */
export interface Unreadable {
  readonly kind: "unreadable";
  readonly problem: string;
}

export type FoundObject = FoundGroup | FoundDataset;

/** Links to one object give the same one of these. */
export type Found =
  | FoundObject
  | FoundAttribute
  | Unreadable
  | { readonly kind: "external"; readonly file: string; readonly path: string };

export const isObject = (found: Found | undefined): found is FoundObject =>
  found?.kind === "group" || found?.kind === "dataset";

/** The groups and datasets that links lead to from `roots`, each once, parents first. */
export function objectsIn(
  roots: readonly FoundObject[],
  follows: (group: FoundGroup, name: string) => boolean = () => true,
): Set<FoundObject> {
  const objects = new Set(roots);
  for (const object of objects) {
    if (object.kind !== "group") continue;
    for (const [name, member] of object.members) if (isObject(member) && follows(object, name)) objects.add(member);
  }
  return objects;
}

export function datasetsIn(root: FoundObject): FoundDataset[] {
  return [...objectsIn([root])].filter((object) => object.kind === "dataset");
}

export function attributesOf(object: FoundObject): FoundAttribute[] {
  const members: Found[] = [...(object.kind === "group" ? object.members : object.attributes).values()];
  return members.filter((member) => member.kind === "attribute");
}
