// Gives written fields the shape of the file that they came from: its order of keys, its version key and its wrapper.
import { VersionError } from "../../base/errors.js";
import { type Dict, getOwn, setOwn } from "../../base/objects.js";
import { isAtDefault } from "../../schema/defaults.js";
import type { Definition } from "../../schema/definition.js";
import { equalValues } from "../../schema/equal.js";
import type { Kept } from "../../schema/kept.js";
import { type OwnEnvelope, spellingsOf } from "../../schema/own-envelope.js";
import { type Field, keysOf } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { TreeObject } from "../../tree/nodes.js";
import type { Writer } from "./writer.js";

/** The keys to write a field of a loaded object under: none if it stays absent, and undefined if the file has no say. */
export function keptKeys(field: Field, value: unknown, { keys, nulls, supplied }: Kept): string[] | undefined {
  const { name, type } = field;
  const stored = keysOf(field).filter((key) => keys.includes(key));
  if (stored.length > 0) return value !== undefined || nulls.includes(name) ? stored : undefined;
  const isUnchanged = Object.hasOwn(supplied, name)
    ? equalValues(type, value, supplied[name])
    : isAtDefault(type, value);
  return isUnchanged ? [] : undefined;
}

/** Whether the file that an object came from decides if, or under which key, any of its fields is written. */
export function decidesFields({ keys, nulls }: Kept, fields: readonly Field[], { skipDefaults }: Definition): boolean {
  return (
    skipDefaults ||
    nulls.length > 0 ||
    fields.some(({ key, type: { modifiers } }) => modifiers.aliases || (modifiers.default && !keys.includes(key)))
  );
}

/** An object with the keys that were stored first, in their order, and then the others. */
export function arranged(written: TreeObject, stored: readonly string[] | undefined, writer: Writer): TreeObject {
  if (!stored) return written;
  const copy: TreeObject = {};
  const keys: string[] = [];
  for (const key of [ENVELOPE, ...stored, ...Object.keys(written)]) {
    if (!Object.hasOwn(written, key) || Object.hasOwn(copy, key)) continue;
    setOwn(copy, key, written[key]);
    keys.push(key);
  }
  return writer.inOrder(copy, keys);
}

function versionValue(
  name: string,
  envelope: OwnEnvelope,
  version: number,
  kept: Kept | undefined,
  writer: Writer,
): string | number {
  if (!envelope.spelled) return version;
  const spellings = spellingsOf(envelope, version);
  const spelling = spellings.find((text) => text === kept?.envelope?.spelling) ?? spellings.at(-1);
  if (spelling !== undefined) return spelling;
  throw new VersionError(`${name}: envelope.spelled has no text for version ${version}. Add one.`, {
    path: writer.path,
  });
}

/** The written fields of a class that has a version key, with that key. `beside` goes next to it if they are wrapped. */
export function withVersionKey(
  { name, envelope }: Definition,
  version: number,
  fields: TreeObject,
  beside: TreeObject,
  kept: Kept | undefined,
  writer: Writer,
): TreeObject {
  const { key, wrap } = envelope as OwnEnvelope;
  const stamp = { [key]: versionValue(name, envelope as OwnEnvelope, version, kept, writer) };
  if (wrap !== undefined)
    return arranged(
      { ...stamp, [wrap]: arranged(fields, kept?.keys, writer), ...beside },
      kept?.envelope?.wrapper?.keys,
      writer,
    );
  if (getOwn(fields as Dict, key) !== undefined)
    writer.fail(
      "this key holds the version, so a value cannot be stored under it too. Drop or rename that in a step.",
      key,
    );
  return arranged({ ...stamp, ...fields }, kept?.keys, writer);
}
