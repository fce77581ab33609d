// A `Date` or a number does not tell that its file had a bare date or `1.10`. The built-in text backends attach a way to
// find that out to the root of a tree, and are told at the root of the next what to write as it was. See backends/spellings.ts.
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getField } from "../../base/objects.js";
import { classOfValue, type Definition, type VersionedConstructor } from "../../schema/definition.js";
import { Kept, keptOf, setKept, spelledFiles } from "../../schema/kept.js";
import { typesWithin } from "../../schema/lazy.js";
import { classesWithin } from "../../schema/usual-shape.js";
import type { NativeKind } from "../../tree/nodes.js";
import type { Reader } from "../read/reader.js";

export const SPELLINGS: unique symbol = Symbol.for("hashpin.spellings");

export interface Spellings {
  /** The name of the backend. */
  readonly format: string;
  /** Whether the text has anything that the backend would not have written. */
  readonly isForeign: boolean;
  /** What the backend can write beyond its usual kinds, and the file had. */
  readonly native?: readonly NativeKind[];
  /** Handed back to the backend. */
  readonly bareKeys?: ReadonlySet<string>;
  /** Parses the text again. Each bare scalar is an `Ambiguous` with a `spelling`. */
  reread?(): unknown;
}

export interface Remembered {
  readonly spellings: Spellings;
  /** Whether steps ran, which may have moved any value. */
  readonly migrated: boolean;
}

const remembered = spelledFiles as WeakMap<object, Remembered>;

function hasUseFor(Class: VersionedConstructor): boolean {
  return classesWithin(Class).some(
    ({ [DEFINITION]: { unknown, fields } }) =>
      unknown === "keep" || typesWithin(fields.map(({ type }) => type)).some(({ spec }) => spec.kind === "json"),
  );
}

/** The shape of an instance that was stored just as a save would write it. */
function usualShape({ envelope, fields }: Definition, value: Dict): Kept {
  const keys = fields.filter(({ name }) => getField(value, name) !== undefined).map(({ key }) => key);
  return new Kept(envelope ? [envelope.key, ...keys] : keys);
}

/** Under `unknown: "keep"`, a spread or Immer carries the spellings along with the unknown keys. */
export function rememberSpellings(value: Dict, tree: unknown, { warnings, migrated }: Reader): void {
  const spellings = (tree as { [SPELLINGS]?: Spellings } | null)?.[SPELLINGS];
  if (!spellings) return;
  const Class = classOfValue(value);
  const hasUnknownFields = [...(warnings?.values() ?? [])].some(({ code }) => code === "UNKNOWN_FIELD");
  if (!hasUnknownFields && !hasUseFor(Class)) return;
  const definition = Class[DEFINITION];
  if (definition.unknown === "keep" && spellings.isForeign && !keptOf(value))
    setKept(value, usualShape(definition, value));
  const memory = { spellings, migrated };
  remembered.set(value, memory).set(keptOf(value) ?? value, memory);
}

export function spellingsOfValue(value: object): Remembered | undefined {
  return remembered.get(value) ?? remembered.get(keptOf(value) ?? value);
}
