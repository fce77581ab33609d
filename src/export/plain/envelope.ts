import { type OwnEnvelope, spellingsOf } from "../../schema/own-envelope.js";
import { FORMAT } from "../../tree/envelope.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { ClassModel } from "../common/model.js";
import { exactly, type Property, type Struct } from "./form.js";
import { COUNT, TEXT } from "./scalars.js";

function usualEnvelope(owner: ClassModel, sharedRefs: boolean): Property {
  const properties: Property[] = [
    // The lock does not say which name an earlier version had.
    { name: "object", form: exactly(owner.name, ...(owner.definition ? [] : owner.oldNames)) },
    { name: "version", form: exactly(owner.version) },
    // A compatible change gives a version a new pin, and the lock keeps only the last.
    { name: "hash", form: owner.definition ? exactly(owner.hash) : TEXT },
    { name: "numbers", form: { kind: "list", item: TEXT }, optional: true },
    { name: "order", form: { kind: "list", item: TEXT }, optional: true },
  ];
  if (sharedRefs)
    properties.push(
      { name: "id", form: COUNT, optional: true },
      { name: "format", form: exactly(FORMAT), optional: true },
    );
  return { name: ENVELOPE, form: { kind: "struct", properties } };
}

/** What a version key can hold. A kept file keeps its spelling, and the lock does not say which one was written. */
export function versionValues(
  { version, unknown, definition }: ClassModel,
  envelope: OwnEnvelope,
): (string | number)[] {
  if (!envelope.spelled) return [version];
  return spellingsOf(envelope, version).slice(unknown === "keep" || !definition ? 0 : -1);
}

/** The fields of a class, with whatever holds its version. */
export function enveloped(owner: ClassModel, fields: Struct, sharedRefs: boolean): Struct {
  const { envelope } = owner;
  if (envelope === false) return fields;
  if (!envelope) return { ...fields, properties: [usualEnvelope(owner, sharedRefs), ...fields.properties] };
  const version: Property = { name: envelope.key, form: exactly(...versionValues(owner, envelope)) };
  const rest = envelope.wrap === undefined ? fields.properties : [{ name: envelope.wrap, form: fields }];
  return { ...fields, properties: [version, ...rest] };
}
