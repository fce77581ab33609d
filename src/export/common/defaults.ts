import { writeValue } from "../../codec/write/value.js";
import { toNatives, Writer } from "../../codec/write/writer.js";
import { accept } from "../../schema/accept.js";
import { defaultOf, isEmptyCollection } from "../../schema/defaults.js";
import type { TypeDescription } from "../../schema/description.js";
import type { TypeNode } from "../../schema/type-node.js";
import { Walk } from "../../schema/walk.js";
import type { Model } from "./model.js";
import type { Place } from "./place.js";
import type { Report } from "./report.js";

export interface Default {
  readonly type: TypeNode;
  readonly value: unknown;
}

/** Thrown from inside a default value that a target has no way to write. */
export const UNWRITABLE = new Error("the target cannot write this value");

/** The default of a field, if it is the same each time. As when saving, a factory is trusted only to give nothing. */
function knownDefault({ types }: Model, description: TypeDescription): Default | undefined {
  const type = types.get(description);
  if (!type?.modifiers.default) return undefined;
  const given = defaultOf(type);
  if (typeof type.modifiers.default.value === "function" && !isEmptyCollection(given)) return undefined;
  const walk = new Walk();
  const value = accept(type, given, walk);
  return walk.issues.length === 0 ? { type, value } : undefined;
}

/** A default as `toPlain` writes it. Undefined if it is not known, or has a number that JSON cannot hold. */
export function plainDefault(model: Model, description: TypeDescription, { owner }: Place): unknown {
  const known = knownDefault(model, description);
  if (!known || !owner.definition) return undefined;
  const writer = new Writer(toNatives(["loneSurrogate"]), {});
  const written = writeValue(known.type, known.value, owner.definition, writer);
  return writer.issues.length + writer.unspelled === 0 ? written : undefined;
}

/** A default as `write` spells it. One that is unknown or unwritable is reported. */
export function writtenDefault<T>(
  model: Model,
  description: TypeDescription,
  place: Place,
  report: Report,
  write: (known: Default) => T,
): T | undefined {
  if (!description.hasDefault) return undefined;
  const known = knownDefault(model, description);
  let reason = place.owner.definition ? "a function makes it" : "the lock does not hold its value";
  try {
    if (known) return write(known);
  } catch (error) {
    if (error !== UNWRITABLE) throw error;
    reason = "the target has no way to write it";
  }
  report.add(place, `the default is left out, because ${reason}`);
  return undefined;
}
