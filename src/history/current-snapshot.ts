import { DEFINITION } from "../base/marks.js";
import { compareText } from "../base/objects.js";
import { writeValue } from "../codec/write/value.js";
import { toNatives, Writer } from "../codec/write/writer.js";
import { accept } from "../schema/accept.js";
import { defaultOf, isEmptyCollection } from "../schema/defaults.js";
import { type Definition, familyOf, type VersionedConstructor } from "../schema/definition.js";
import { describeType, type TypeDescription } from "../schema/description.js";
import { fingerprintOf } from "../schema/fingerprint.js";
import { recursiveType } from "../schema/lazy.js";
import { declaredClass, type Field, type TypeNode } from "../schema/type-node.js";
import { nestedClasses } from "./classes.js";
import type { Layout, LockedField, LockedFields } from "./lock.js";
import type { Snapshot } from "./snapshot.js";
import { describedChecks } from "./standard-checks.js";
import { storedJson } from "./stored-json.js";

/** The stored form of a default that is the same each time, which is when `skipDefaults` leaves it out. */
function storedDefault(type: TypeNode, owner: Definition): unknown {
  const { default: given } = type.modifiers;
  if (!given) return undefined;
  // A factory may have effects, so it is called only where a save would call it too.
  const computed = typeof given.value === "function";
  if (computed && !owner.skipDefaults) return undefined;
  const writer = new Writer(toNatives(["loneSurrogate"]), {});
  const value = accept(type, defaultOf(type), writer);
  if (computed && !isEmptyCollection(value)) return undefined;
  return JSON.parse(storedJson(writeValue(type, value, { ...owner, skipDefaults: false }, writer)));
}

/** A class that stores nothing but its fields is part of its holder, like a `t.object`. A family is a union of them. */
function inlined(Class: VersionedConstructor, seen: Set<string>): TypeDescription {
  const members = familyOf(Class).map(({ [DEFINITION]: member }) => ({
    kind: "object" as const,
    class: member.name,
    unknown: member.unknown,
    fields: lockedFields(member.fields, member, seen),
  }));
  return members.length > 1 ? { kind: "union", members } : members[0];
}

/** `describeType`, with the fields of each `t.object` as `lockedFields` gives them. `seen` is its `within`. */
function lockedType(type: TypeNode, owner: Definition, seen: Set<string>): TypeDescription {
  const { spec } = type;
  const described = { ...describeType(type, new Set(seen)), ...describedChecks(type) };
  const inner = (part: TypeNode): TypeDescription => lockedType(part, owner, seen);
  if (spec.kind === "class") {
    const [recursive, { name, lazy }] = [recursiveType(type), spec];
    if (!recursive && declaredClass(spec).envelope !== false) return described;
    const { name: _, ...modifiers } = described as TypeDescription & { name: string };
    if (!lazy && !holdsItself(declaredClass(spec))) return { ...modifiers, ...inlined(spec.resolve(), seen) };
    if (seen.has(name)) return { ...modifiers, kind: "lazy", name };
    seen.add(name);
    return { ...modifiers, kind: "lazy", name, type: recursive ? inner(recursive) : inlined(spec.resolve(), seen) };
  }
  const alternatives = (member: TypeNode): readonly TypeDescription[] => {
    const locked = inner(member);
    return member.spec.kind === "class" && locked.kind === "union" ? locked.members : [locked];
  };
  const parts = {
    ...("fields" in spec && { fields: lockedFields(spec.fields, owner, seen) }),
    ...("attrs" in spec && spec.attrs && { attrs: lockedFields(spec.attrs, { ...owner, skipDefaults: false }) }),
    ...("item" in spec && { item: inner(spec.item) }),
    ...("items" in spec && { items: spec.items.map(inner) }),
    ...("value" in spec && { value: inner(spec.value) }),
    ...("members" in spec && { members: spec.members.flatMap(alternatives) }),
    ...("wire" in spec && { wire: inner(spec.wire) }),
  };
  return { ...described, ...parts } as TypeDescription;
}

/** By stored key, since that is what files and steps have. */
function lockedFields(fields: readonly Field[], owner: Definition, seen?: Set<string>): LockedFields {
  const sorted = fields.toSorted((left, right) => compareText(left.key, right.key));
  const locked = sorted.map(({ name, key, type }): [string, LockedField] => {
    const stored = storedDefault(type, owner);
    const marks = stored !== undefined && {
      ...(owner.skipDefaults && { mayBeMissing: true as const }),
      default: stored,
    };
    // A kept file that lacks the field is written without it.
    const isKept = owner.unknown === "keep" && type.modifiers.default !== undefined;
    const described = lockedType(type, owner, seen ?? new Set());
    return [
      key,
      { ...described, ...(key !== name && { field: name }), ...(isKept && { mayBeMissing: true as const }), ...marks },
    ];
  });
  return Object.fromEntries(locked);
}

/** The classes that the fields can hold, also inside those that are part of their holder. */
function heldBy(definition: Definition): Definition[] {
  const held = new Set<Definition>();
  const visit = (holder: Definition): void => {
    for (const { [DEFINITION]: one } of nestedClasses(holder).flatMap(familyOf))
      if (held.size < held.add(one).size && one.envelope === false) visit(one);
  };
  visit(definition);
  return [...held];
}

/** A subclass can hold its base with no `t.lazy`. */
function holdsItself(base: Definition): boolean {
  return familyIn(base).some((member) => heldBy(member).includes(base));
}

function familyIn(definition: Definition): Definition[] {
  return [...new Set(definition.subclasses.flatMap(familyOf))].map((Class) => Class[DEFINITION]);
}

/** A class as it is in the source. `made` lets the classes that it leads to be described once each. */
export function currentSnapshot(definition: Definition, made = new Map<Definition, Snapshot>()): Snapshot {
  const { name, oldNames, version, hash, unknown, envelope, skipDefaults, parent } = definition;
  const held = heldBy(definition);
  const subclasses = familyIn(definition);
  let layout: Layout | undefined;
  const snapshot: Snapshot = {
    name,
    oldNames,
    get layout(): Layout {
      layout ??= {
        version,
        hash,
        fingerprint: fingerprintOf(definition),
        unknown,
        envelope,
        skipDefaults,
        parent: parent?.name,
        subclasses: subclasses.length > 0 ? subclasses.map((subclass) => subclass.name).sort() : undefined,
        fields: lockedFields(definition.fields, definition),
        nested: Object.fromEntries(held.map((other) => [other.name, [other.version]])),
      };
      return layout;
    },
    nested(wanted: string): Snapshot | undefined {
      const found = [...held, ...subclasses].find((other) => other.name === wanted);
      return found && (made.get(found) ?? currentSnapshot(found, made));
    },
  };
  made.set(definition, snapshot);
  return snapshot;
}
