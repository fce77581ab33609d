import { ValidationError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getField, isObject, isPlainObject, mapValues, setOwn } from "../../base/objects.js";
import { missing, refuseStrangers } from "../../schema/accept.js";
import { isAtDefault, isEmptyCollection } from "../../schema/defaults.js";
import {
  classOfValue,
  type Definition,
  definitionOfValue,
  fieldsOf,
  findByName,
  type VersionedConstructor,
} from "../../schema/definition.js";
import { redefinitionHint } from "../../schema/redefined.js";
import { state } from "../../schema/state.js";
import { type Field, hasMember, partsOf, type TypeNode } from "../../schema/type-node.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import type { Limits } from "../../tree/limits.js";
import { Commented, type Tree, type TreeObject } from "../../tree/nodes.js";
import type { Viewer } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { versionToWrite, writeOlder } from "./older.js";
import { writeUntyped, writeValue } from "./value.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

export const SHARE_REMEDY = "Save with sharedRefs: true to keep cycles.";

/** Where the writer offers its work to generated code. */
export const writeShortcuts: { instance(definition: Definition, instance: Dict, writer: Writer): unknown } = {
  instance: () => MISS,
};

export function envelopeOf({ name, version, hash }: Definition): TreeObject {
  return { object: name, version, hash };
}

/** Whether a field at its default can be left out. With `sharedRefs`, an equal instance is not the same one. */
function isOmittable(type: TypeNode, value: unknown, writer: Writer): boolean {
  const hasIdentity = writer.sharing && isObject(value) && holdsInstances(type);
  return (!hasIdentity || isEmptyCollection(value)) && isAtDefault(type, value);
}

function holdsInstances(type: TypeNode): boolean {
  return type.spec.kind === "class" || partsOf(type).some(holdsInstances);
}

export function mayBeLeftOut(type: TypeNode, owner: Definition): boolean {
  return hasMember(type, "undefined") || (owner.skipDefaults && type.modifiers.default !== undefined);
}

/** Whether a field is stored as no key at all. */
export function isLeftOut(type: TypeNode, value: unknown, owner: Definition, writer: Writer): boolean {
  // With a default, a missing key would not load as undefined.
  if (value === undefined && !type.modifiers.default) return hasMember(type, "undefined");
  return owner.skipDefaults && !writer.commenting && isOmittable(type, value, writer);
}

export function writeField(type: TypeNode, value: unknown, owner: Definition, writer: Writer): Tree {
  return value === undefined && !hasMember(type, "undefined")
    ? writer.refuse(missing(type))
    : writeValue(type, value, owner, writer);
}

function writeFields(
  fields: readonly Field[],
  source: Dict,
  target: TreeObject,
  owner: Definition,
  writer: Writer,
): void {
  for (let index = 0; index < fields.length; index++) {
    const { name, type } = fields[index];
    const value = getField(source, name);
    if (writer.skips(name) || isLeftOut(type, value, owner, writer)) continue;
    writer.keys.push(name);
    const written = (value === undefined ? writeField : writeValue)(type, value, owner, writer);
    setOwn(
      target,
      name,
      writer.commenting
        ? new Commented(written, type.modifiers.description, isOmittable(type, value, writer))
        : written,
    );
    if (writer.options.writeAliases) writeAliases(type, value, target, owner, writer);
    writer.keys.pop();
  }
}

/** Written anew, since a backend may change its tree in place. */
function writeAliases(type: TypeNode, value: unknown, target: TreeObject, owner: Definition, writer: Writer): void {
  if (writer.issues.length > 0) return;
  for (const alias of type.modifiers.aliases ?? []) setOwn(target, alias, writeValue(type, value, owner, writer));
}

/** Ids are given anew on each save, so those that came with a preserved field would point at other instances. */
function withoutIds(node: unknown, writer: Writer): unknown {
  if (Array.isArray(node)) return node.map((part) => withoutIds(part, writer));
  if (!isPlainObject(node)) return node;
  if (node[REFERENCE] !== undefined) {
    writer.fail(
      'this unknown field refers to a shared instance, so it cannot be written back. Declare it, drop it in a step, or set unknown: "ignore".',
    );
  }
  const copy = mapValues(node, (part) => withoutIds(part, writer));
  if (isPlainObject(copy[ENVELOPE])) delete copy[ENVELOPE].id;
  return copy;
}

function writePreserved(loaded: object, target: TreeObject, writer: Writer): void {
  const kept = state.preserved?.get(loaded);
  if (!kept) return;
  for (const [name, value] of Object.entries(kept)) {
    if (writer.skips(name)) continue;
    writer.keys.push(name);
    if (!Object.hasOwn(target, name))
      setOwn(target, writer.text(name), writeUntyped(withoutIds(value, writer), writer));
    writer.keys.pop();
  }
}

export function writeObject(fields: readonly Field[], value: Dict, owner: Definition, writer: Writer): Tree {
  const written: TreeObject = {};
  refuseStrangers(fields, value, writer);
  writeFields(fields, value, written, owner, writer);
  writePreserved(value, written, writer);
  return written;
}

function adaptedFields(instance: object, writer: Writer): Dict | undefined {
  try {
    return fieldsOf(instance);
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    for (const issue of error.issues) writer.fail(issue.message, ...issue.keys);
    return undefined;
  }
}

/** Whether a field of the declared class would load an instance as its own class. */
export function isRestorable(Declared: VersionedConstructor, definition: Definition): boolean {
  return findByName(Declared, definition.name)?.[DEFINITION] === definition;
}

/** Writes an instance of the declared class or of one that descends from it. */
export function writeInstance(Declared: VersionedConstructor, value: Dict, writer: Writer): Tree {
  if (writer.keepsInstances) return value as TreeObject;
  const definition = definitionOfValue(value) as Definition;
  if (!isRestorable(Declared, definition)) {
    const base = Declared[DEFINITION].name;
    const registered = findByName(Declared, definition.name)?.[DEFINITION];
    const hint = registered && redefinitionHint(definition, registered);
    if (hint) return writer.refuse(`this ${definition.name} is not the one that is registered with ${base}${hint}`);
    return writer.refuse(
      `${definition.name} is not registered, so it could not be loaded here. Call ${base}.register(${definition.name}) first.`,
    );
  }
  const compiled = writeShortcuts.instance(definition, value, writer);
  if (compiled !== MISS) return compiled as Tree;
  const envelope = envelopeOf(definition);
  const id = writer.sharing?.meet(value, envelope);
  if (id !== undefined) return { [REFERENCE]: id };
  const written: TreeObject = { [ENVELOPE]: envelope };
  // A downgrade needs its nested instances done, so it cannot wait.
  if (!writer.sharing || writer.options.asVersion !== undefined)
    return fillInstance(written, value, definition, writer);
  writer.sharing.postpone(value, writer.keys, (later) => fillInstance(written, value, definition, later));
  return written;
}

function fillInstance(written: TreeObject, value: Dict, definition: Definition, writer: Writer): Tree {
  writer.enter(value, SHARE_REMEDY);
  const unspelled = writer.unspelled;
  const fields = definition.adapter ? adaptedFields(value, writer) : value;
  const version = versionToWrite(definition, writer);
  // An older version may have other defaults.
  const owner = version === definition.version ? definition : { ...definition, skipDefaults: false };
  if (fields) writeFields(definition.fields, fields, written, owner, writer);
  writePreserved(value, written, writer);
  writer.leave();
  if (owner !== definition && writer.issues.length === 0) return writeOlder(definition, version, written, writer);
  writer.spellNumbers(written, unspelled);
  return written;
}

/** An instance that a step made, as later steps see it. */
function instanceToView(value: Dict, limits: Limits): Dict {
  const writer = new Writer(VIEW_NATIVES, { limits });
  const written = writeInstance(classOfValue(value), value, writer);
  writer.throwIssues();
  return written as Dict;
}

/** The result of a typed step as stored data. Its instances are current and valid, so they stay as they are. */
function fieldsToView(fields: readonly Field[], values: Dict, owner: Definition, limits: Limits): Dict {
  const writer = new Writer(VIEW_NATIVES, { limits });
  const written: TreeObject = {};
  writer.keepsInstances = true;
  writeFields(fields, values, written, { ...owner, skipDefaults: false }, writer);
  writer.throwIssues();
  return written;
}

/** What a reader needs of the writer. */
export const VIEWER: Viewer = { instance: instanceToView, fields: fieldsToView };
