import type { PathKey } from "../base/errors.js";
import { type FieldPath, ITEMS, parseFieldPath, type Segment, VALUES, withoutMarks } from "../migrate/field-path.js";
import type { TypeDescription } from "../schema/description.js";
import { membersIn } from "./descriptions.js";
import type { LockedField, LockedFields } from "./lock.js";
import type { Snapshot } from "./snapshot.js";

/** A type, and the class that declares it, which knows the classes that it names. */
export interface Owned {
  readonly type: LockedField;
  readonly owner: Snapshot;
}

/** Whether a type is a `t.lazy` that is no class. A path reaches only as many of its levels as it spells out. */
export function isRecursive(type: TypeDescription): boolean {
  return type.kind === "lazy" || (type.kind === "union" && type.members.some(isRecursive));
}

/** The forms that a stored value can have: the members of a union, and the wire of a custom type. */
export function formsOf(type: TypeDescription): LockedField[] {
  return membersIn(type).flatMap((member) => ("wire" in member ? formsOf(member.wire) : [member]));
}

/** A nested class and its registered subclasses. */
export function familyIn(owner: Snapshot, name: string): Snapshot[] {
  return [name, ...(owner.nested(name)?.layout.subclasses ?? [])].flatMap((held) => owner.nested(held) ?? []);
}

export const rootOf = (owner: Snapshot): Owned => ({ type: { kind: "object", fields: owner.layout.fields }, owner });

/** The fields of an instance as its holder's steps find them, which is one level down if its envelope wraps them. */
export function fieldsAsHeld(held: Snapshot, fields: LockedFields): LockedFields {
  const { wrap } = held.layout.envelope || {};
  return wrap === undefined ? fields : { [wrap]: { kind: "object", fields } };
}

const nestedOf = (owner: Snapshot): Owned => ({
  type: { kind: "object", fields: fieldsAsHeld(owner, owner.layout.fields) },
  owner,
});

/** What is directly inside a value of a type, with the segment that leads there. */
export function partsIn({ type, owner }: Owned): (Owned & { readonly segment: Segment })[] {
  return formsOf(type).flatMap((form) => {
    if (form.kind === "class") return familyIn(owner, form.name).flatMap((held) => partsIn(nestedOf(held)));
    let parts: [Segment, LockedField][] = [];
    if ("item" in form) parts = [[ITEMS, form.item]];
    else if ("items" in form) parts = [...form.items.entries()];
    else if ("value" in form) parts = [[VALUES, form.value]];
    else if ("fields" in form) parts = Object.entries(form.fields);
    return parts.map(([segment, part]) => ({ segment, type: part, owner }));
  });
}

/** The types that a version of a class has at a path. */
export function typesAt(snapshot: Snapshot, path: FieldPath): Owned[] {
  return withoutMarks(path).reduce<Owned[]>(
    (found, wanted) =>
      found
        .flatMap(partsIn)
        .filter(({ segment }) => segment === wanted || (typeof segment === "number" && wanted === ITEMS)),
    [rootOf(snapshot)],
  );
}

/** A path of a step, read as it is when it runs on these versions. */
export function parseFor(text: string, ...snapshots: readonly Snapshot[]): FieldPath {
  return parseFieldPath(text, (path, name) => snapshots.some((one) => typesAt(one, [...path, name]).length > 0));
}

/** The path that stands for one place in a document and for all like it. */
export function patternOf(keys: readonly PathKey[], snapshot: Snapshot): FieldPath {
  let found = [rootOf(snapshot)];
  return keys.map((key) => {
    const parts = found.flatMap(partsIn);
    const has = (wanted: Segment): boolean => parts.some(({ segment }) => segment === wanted);
    const index = /^\d+$/.test(String(key)) ? Number(key) : -1;
    const isItem = index >= 0 && (has(ITEMS) || typeof key === "number");
    const chosen = has(key) ? key : has(index) ? index : isItem ? ITEMS : has(VALUES) ? VALUES : key;
    found = parts.filter(({ segment }) => segment === chosen);
    return chosen;
  });
}

/** Every place in the files of a version. A class inside itself is not entered again. */
export function placesIn(snapshot: Snapshot): (Owned & { readonly path: FieldPath })[] {
  const visit = (at: Owned, path: FieldPath, around: readonly string[]): (Owned & { path: FieldPath })[] =>
    partsIn(at).flatMap((part) => {
      const isEntered = formsOf(at.type).some(({ kind }) => kind === "class");
      if (isEntered && (around.includes(part.owner.name) || around.length > 3)) return [];
      const inner: FieldPath = [...path, part.segment];
      return [{ ...part, path: inner }, ...visit(part, inner, isEntered ? [...around, part.owner.name] : around)];
    });
  return visit(rootOf(snapshot), [], [snapshot.name]);
}
