// Notes how an object was stored, for `unknown: "keep"`.
import { type Dict, getField, getOwn, setOwn } from "../../base/objects.js";
import { storedNameOf } from "../../migrate/chain.js";
import { copyValue } from "../../schema/defaults.js";
import type { Definition } from "../../schema/definition.js";
import { Kept } from "../../schema/kept.js";
import { spellingsOf } from "../../schema/own-envelope.js";
import { type Field, keysOf } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { Opened } from "./version.js";

const sameKeys = (left: readonly string[], right: readonly string[]): boolean =>
  left.length === right.length && left.every((key, index) => key === right[index]);

/** The usual case of `keptShape` giving undefined, told without making a list. `first` is a key before the fields. */
function isAsWritten(fields: readonly Field[], stored: Dict, values: Dict, first?: string): boolean {
  let index = first === undefined ? 0 : -1;
  for (const key in stored) {
    if (key === ENVELOPE) continue;
    if (stored[key] === undefined || (index < 0 && key !== first)) return false;
    if (index >= 0) {
      index = nextWritten(fields, values, index);
      if (fields[index]?.key !== key) return false;
    }
    index++;
  }
  return index >= 0 && nextWritten(fields, values, index) === fields.length;
}

function nextWritten(fields: readonly Field[], values: Dict, from: number): number {
  let index = from;
  while (index < fields.length && getField(values, fields[index].name) === undefined) index++;
  return index;
}

/** Undefined if a save would write the object as it was anyway. `keys` are the stored ones, in order. */
function keptShape(
  fields: readonly Field[],
  { skipDefaults }: Definition,
  keys: readonly string[],
  values: Dict,
  unknown: Dict | undefined,
  own?: { readonly first: readonly string[]; readonly envelope: Kept["envelope"] },
): Kept | undefined {
  if (!skipDefaults && !own?.envelope && !unknown) {
    const written = fields.filter(({ name }) => getOwn(values, name) !== undefined).map(({ key }) => key);
    if (sameKeys([...(own?.first ?? []), ...written], keys)) return undefined;
  }
  const nulls: string[] = [];
  const supplied: Dict = {};
  for (const field of fields) {
    const { name, type } = field;
    const value = getField(values, name);
    const isMade = typeof type.modifiers.default?.value === "function";
    if (value !== undefined && !isMade) continue;
    const isStored = keysOf(field).some((key) => keys.includes(key));
    if (isStored && value === undefined) nulls.push(name);
    if (!isStored && isMade) setOwn(supplied, name, copyValue(type, value));
  }
  return new Kept(keys, unknown, nulls, supplied, own?.envelope);
}

export function keptObject(
  fields: readonly Field[],
  owner: Definition,
  data: Dict,
  values: Dict,
  unknown: Dict | undefined,
): Kept | undefined {
  if (!owner.skipDefaults && isAsWritten(fields, data, values)) return undefined;
  const keys = Object.keys(data).filter((key) => data[key] !== undefined);
  return keptShape(fields, owner, keys, values, unknown);
}

/** The keys of migrated data, each where it was in the stored object if renames tell, and new ones last. */
function inStoredOrder(keys: string[], stored: readonly string[], oldKey: (key: string) => string): string[] {
  if (sameKeys(keys.map(oldKey), stored)) return keys;
  const places = new Map(stored.map((key, index) => [key, index]));
  const placeOf = (key: string): number => places.get(oldKey(key)) ?? places.get(key) ?? stored.length;
  return [...keys].sort((left, right) => placeOf(left) - placeOf(right));
}

/** `data` is the instance's fields after its steps, and `beside` the unknown keys around them if they are wrapped. */
export function keptInstance(
  definition: Definition,
  node: unknown,
  opened: Opened,
  data: Dict,
  values: Dict,
  unknown: Dict | undefined,
  beside: Dict | undefined,
): Kept | undefined {
  const { envelope, fields, version } = definition;
  const isPlain = data === opened.data && !definition.skipDefaults && !opened.beside && opened.spelling === undefined;
  if (isPlain && isAsWritten(fields, node as Dict, values, envelope ? envelope.key : undefined)) return undefined;
  const outer = Object.keys(node as Dict).filter((key) => key !== ENVELOPE);
  const isWrapped = opened.beside !== undefined;
  const first = envelope && envelope.wrap === undefined ? [envelope.key] : [];
  const present = Object.keys(data).filter((key) => data[key] !== undefined);
  // With no version key and no step, the fields' keys are the stored ones.
  const keys =
    !envelope && data === opened.data
      ? present
      : inStoredOrder(
          [...first, ...present],
          isWrapped ? Object.keys(opened.data as Dict) : [...first.filter((key) => !outer.includes(key)), ...outer],
          (key) => storedNameOf(definition, opened.envelope.version, key),
        );
  const isUsual =
    !envelope || opened.envelope.version !== version || opened.spelling === spellingsOf(envelope, version).at(-1);
  const spelling = isUsual ? undefined : opened.spelling;
  const wrapper = isWrapped ? new Kept(outer, beside) : undefined;
  return keptShape(fields, definition, keys, values, unknown, {
    first,
    envelope: (spelling ?? wrapper) ? { spelling, wrapper } : undefined,
  });
}
