import { DEFINITION } from "../base/marks.js";
import { writeValue } from "../codec/write/value.js";
import { toNatives, Writer } from "../codec/write/writer.js";
import { accept } from "../schema/accept.js";
import { defaultOf, isEmptyCollection } from "../schema/defaults.js";
import { type Definition, familyOf } from "../schema/definition.js";
import { describeType, type TypeDescription } from "../schema/description.js";
import { fingerprintOf } from "../schema/fingerprint.js";
import type { Field, TypeNode } from "../schema/type-node.js";
import { nestedClasses } from "./classes.js";
import { type Layout, type LockedField, type LockedFields, sortedByKey } from "./lock.js";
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

/** `describeType`, with the fields of each `t.object` as `lockedFields` gives them. */
function lockedType(type: TypeNode, owner: Definition): TypeDescription {
  const { spec } = type;
  const inner = (part: TypeNode): TypeDescription => lockedType(part, owner);
  const parts = {
    ...("fields" in spec && { fields: lockedFields(spec.fields, owner) }),
    ...("attrs" in spec && spec.attrs && { attrs: lockedFields(spec.attrs, { ...owner, skipDefaults: false }) }),
    ...("item" in spec && { item: inner(spec.item) }),
    ...("items" in spec && { items: spec.items.map(inner) }),
    ...("value" in spec && { value: inner(spec.value) }),
    ...("members" in spec && { members: spec.members.map(inner) }),
    ...("wire" in spec && { wire: inner(spec.wire) }),
  };
  return { ...describeType(type), ...describedChecks(type), ...parts } as TypeDescription;
}

function lockedFields(fields: readonly Field[], owner: Definition): LockedFields {
  const locked = fields.map(({ name, type }): [string, LockedField] => {
    const stored = storedDefault(type, owner);
    const marks = stored !== undefined && {
      ...(owner.skipDefaults && { mayBeMissing: true as const }),
      default: stored,
    };
    return [name, { ...lockedType(type, owner), ...marks }];
  });
  return sortedByKey(Object.fromEntries(locked));
}

function familyIn(definition: Definition): Definition[] {
  return [...new Set(definition.subclasses.flatMap(familyOf))].map((Class) => Class[DEFINITION]);
}

/** A class as it is in the source. `made` lets the classes that it leads to be described once each. */
export function currentSnapshot(definition: Definition, made = new Map<Definition, Snapshot>()): Snapshot {
  const { name, oldNames, version, hash, unknown, skipDefaults, parent } = definition;
  const held = nestedClasses(definition)
    .flatMap(familyOf)
    .map((Class) => Class[DEFINITION]);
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
