// Fields as files have them, which is how the lock and the exporters describe a class.
import { DEFINITION } from "../base/marks.js";
import { compareText } from "../base/objects.js";
import { type Definition, familyOf, type VersionedConstructor } from "../schema/definition.js";
import { describeType, type TypeDescription } from "../schema/description.js";
import { recursiveType } from "../schema/lazy.js";
import { declaredClass, type Field, type TypeNode } from "../schema/type-node.js";
import { nestedClasses } from "./classes.js";
import type { LockedField, LockedFields } from "./lock.js";

export interface Describer {
  /** Whether a class with `envelope: false` is described as a part of its holder. */
  readonly inlines: boolean;
  /** Whether fields are in the order of their keys, rather than that of their declaration. */
  readonly sorts: boolean;
  /** Has the last word on each description. `owner` is given if the type is that of a field. */
  finish(description: LockedField, type: TypeNode, owner?: Definition): LockedField;
}

export function familyIn(definition: Definition): Definition[] {
  return [...new Set(definition.subclasses.flatMap(familyOf))].map((Class) => Class[DEFINITION]);
}

/** The classes that the fields can hold, also inside those that are part of their holder. */
export function heldBy(definition: Definition): VersionedConstructor[] {
  const held = new Map<Definition, VersionedConstructor>();
  const visit = (holder: Definition): void => {
    for (const Class of nestedClasses(holder).flatMap(familyOf)) {
      const one = Class[DEFINITION];
      if (held.has(one)) continue;
      held.set(one, Class);
      if (one.envelope === false) visit(one);
    }
  };
  visit(definition);
  return [...held.values()];
}

/** A subclass can hold its base with no `t.lazy`. */
function holdsItself(base: Definition): boolean {
  return familyIn(base).some((member) => heldBy(member).some((Class) => Class[DEFINITION] === base));
}

/** A class that stores nothing but its fields is part of its holder, like a `t.object`. A family is a union of them. */
function inlined(Class: VersionedConstructor, describer: Describer, seen: Set<string>): TypeDescription {
  const members = familyOf(Class).map(({ [DEFINITION]: member }) => ({
    kind: "object" as const,
    class: member.name,
    unknown: member.unknown,
    fields: storedFields(member.fields, member, describer, seen),
  }));
  return members.length > 1 ? { kind: "union", members } : members[0];
}

/** `describeType`, with the fields of each `t.object` as `storedFields` gives them. `seen` is its `within`. */
function storedType(type: TypeNode, owner: Definition, describer: Describer, seen: Set<string>): TypeDescription {
  const { spec } = type;
  const described = describeType(type, new Set(seen));
  const inner = (part: TypeNode): TypeDescription => describer.finish(storedType(part, owner, describer, seen), part);
  if (spec.kind === "class") {
    const [recursive, { name, lazy }] = [recursiveType(type), spec];
    if (!recursive && !(describer.inlines && declaredClass(spec).envelope === false)) return described;
    const { name: _, ...modifiers } = described as TypeDescription & { name: string };
    const content = (): TypeDescription => (recursive ? inner(recursive) : inlined(spec.resolve(), describer, seen));
    if (!lazy && !holdsItself(declaredClass(spec))) return { ...modifiers, ...content() };
    if (seen.has(name)) return { ...modifiers, kind: "lazy", name };
    seen.add(name);
    return { ...modifiers, kind: "lazy", name, type: content() };
  }
  const alternatives = (member: TypeNode): readonly TypeDescription[] => {
    const stored = inner(member);
    return member.spec.kind === "class" && stored.kind === "union" ? stored.members : [stored];
  };
  const ofAttrs = (): Definition => ({ ...owner, skipDefaults: false });
  const parts = {
    ...("fields" in spec && { fields: storedFields(spec.fields, owner, describer, seen) }),
    ...("attrs" in spec && spec.attrs && { attrs: storedFields(spec.attrs, ofAttrs(), describer) }),
    ...("item" in spec && { item: inner(spec.item) }),
    ...("items" in spec && { items: spec.items.map(inner) }),
    ...("value" in spec && { value: inner(spec.value) }),
    ...("members" in spec && { members: spec.members.flatMap(alternatives) }),
    ...("wire" in spec && { wire: inner(spec.wire) }),
  };
  return { ...described, ...parts } as TypeDescription;
}

/** By stored key, since that is what files and steps have. */
export function storedFields(
  fields: readonly Field[],
  owner: Definition,
  describer: Describer,
  seen?: Set<string>,
): LockedFields {
  // In the order of their keys, so that the order of declaration does not decide where a recursive type is spelled out.
  const sorted = fields.toSorted((left, right) => compareText(left.key, right.key));
  const described = new Map(
    sorted.map(({ name, key, type }) => {
      const stored = { ...storedType(type, owner, describer, seen ?? new Set()), ...(key !== name && { field: name }) };
      return [key, describer.finish(stored, type, owner)];
    }),
  );
  return Object.fromEntries(
    (describer.sorts ? sorted : fields).map(({ key }) => [key, described.get(key) as LockedField]),
  );
}
