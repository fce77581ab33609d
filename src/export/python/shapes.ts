// A class that has the shape of another program's files, as nearly as a dataclass can have it.
import { membersIn } from "../../history/descriptions.js";
import type { LockedField } from "../../history/lock.js";
import type { TypeDescription } from "../../schema/description.js";
import { type ClassModel, nestedClass } from "../common/model.js";
import { versionValues } from "../plain/envelope.js";
import { isStoredByPython } from "./misreads.js";

/** Python knows no version key, so that becomes a field which takes this version alone. */
export function versionField(
  owner: ClassModel,
): [key: string, type: TypeDescription & { kind: "literal" }] | undefined {
  const { envelope } = owner;
  if (!envelope || envelope.wrap !== undefined) return undefined;
  const values = versionValues({ ...owner, unknown: "keep" }, envelope);
  return [envelope.key, { kind: "literal", values }];
}

/** The fields that the dataclass has, under their stored keys. */
export function pythonFields(owner: ClassModel): [key: string, type: LockedField][] {
  const version = versionField(owner);
  return [...(version ? [version] : []), ...Object.entries(owner.fields)].filter(([key]) => isStoredByPython(key));
}

export function shapeLosses({ envelope, unknown }: ClassModel): string[] {
  const losses = unknown === "keep" ? ["versionable drops unknown keys, and their order, when it saves"] : [];
  if (envelope === undefined) return losses;
  if (envelope && envelope.wrap !== undefined)
    losses.push(
      `versionable has no wrapper, so the class is for what is under ${JSON.stringify(envelope.wrap)}, not for the file`,
    );
  return [...losses, "versionable adds its own envelope when it saves"];
}

/** With no envelope to name the class, Python must try each of a family: those with more fields first, the base last. */
export function classesToTry(owner: ClassModel, name: string): ClassModel[] {
  const base = nestedClass(owner, name);
  if (base.envelope === undefined) return [base];
  const size = ({ fields, subclasses }: ClassModel): number => Object.keys(fields).length - subclasses.length;
  return [base, ...base.subclasses].sort((left, right) => size(right) - size(left));
}

/** Whether a type is a class that refuses the objects of others, because it has a literal field and no envelope. */
export function isTaggedClass(owner: ClassModel, type: TypeDescription): boolean {
  const hasTag = ({ fields }: ClassModel): boolean =>
    Object.values(fields).some((field) => membersIn(field).every(({ kind }) => kind === "literal"));
  if (type.kind !== "class") return false;
  // A base is tried after its subclasses, so it needs no tag.
  return classesToTry(owner, type.name).every(
    (held) => held.envelope !== undefined && (held.subclasses.length > 0 || hasTag(held)),
  );
}
