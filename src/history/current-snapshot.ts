import { DEFINITION } from "../base/marks.js";
import { writeValue } from "../codec/write/value.js";
import { toNatives, Writer } from "../codec/write/writer.js";
import { accept } from "../schema/accept.js";
import { defaultOf, isEmptyCollection } from "../schema/defaults.js";
import type { Definition } from "../schema/definition.js";
import { fingerprintOf } from "../schema/fingerprint.js";
import type { TypeNode } from "../schema/type-node.js";
import type { Layout, LockedField } from "./lock.js";
import type { Snapshot } from "./snapshot.js";
import { describedChecks } from "./standard-checks.js";
import { type Describer, familyIn, heldBy, storedFields } from "./stored-fields.js";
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

/** Adds what only the history needs to know. */
const FOR_THE_LOCK: Describer = {
  inlines: true,
  sorts: true,
  finish(description: LockedField, type: TypeNode, owner?: Definition): LockedField {
    const stored = owner && storedDefault(type, owner);
    // A kept file that lacks the field is written without it.
    const isKept = owner?.unknown === "keep" && type.modifiers.default !== undefined;
    const mayBeMissing = isKept || (stored !== undefined && owner?.skipDefaults);
    return {
      ...description,
      ...describedChecks(type),
      ...(mayBeMissing && { mayBeMissing: true as const }),
      ...(stored !== undefined && { default: stored }),
    };
  },
};

/** A class as it is in the source. `made` lets the classes that it leads to be described once each. */
export function currentSnapshot(definition: Definition, made = new Map<Definition, Snapshot>()): Snapshot {
  const { name, oldNames, version, hash, unknown, envelope, skipDefaults, parent } = definition;
  const held = heldBy(definition).map((Class) => Class[DEFINITION]);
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
        fields: storedFields(definition.fields, definition, FOR_THE_LOCK),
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
