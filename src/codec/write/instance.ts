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
import { besideOf, type Kept, keptOf, setKept, unknownOf } from "../../schema/kept.js";
import { isOptional } from "../../schema/lazy.js";
import { redefinitionHint } from "../../schema/redefined.js";
import { classType, type Field, hasMember, keysOf, partsOf, type TypeNode } from "../../schema/type-node.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import type { Limits } from "../../tree/limits.js";
import { Commented, type Tree, type TreeObject } from "../../tree/nodes.js";
import type { Viewer } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { fitStructs, structsOf } from "../read/structs.js";
import { versionToWrite, writeOlder } from "./older.js";
import { arranged, decidesFields, keptKeys, withVersionKey } from "./shape.js";
import { writeUntyped } from "./untyped.js";
import { writeValue } from "./value.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

export const SHARE_REMEDY = "Save with sharedRefs: true to keep cycles.";

/** Where the writer offers its work to generated code. */
export const writeShortcuts: {
  instance(definition: Definition, instance: Dict, writer: Writer): unknown;
  fields(fields: readonly Field[], source: Dict, target: TreeObject, owner: Definition, writer: Writer): unknown;
} = { instance: () => MISS, fields: () => MISS };

export function envelopeOf({ name, version, hash }: Definition): TreeObject {
  return { object: name, version, hash };
}

/** Whether a field at its default can be left out. With `sharedRefs`, an equal instance is not the same one. */
function isOmittable(type: TypeNode, value: unknown, owner: Definition, writer: Writer): boolean {
  // With no envelope, a literal field is what tells the class.
  if (owner.envelope !== undefined && type.spec.kind === "literal") return false;
  const hasIdentity = writer.sharing && isObject(value) && holdsInstances(type);
  return (!hasIdentity || isEmptyCollection(value)) && isAtDefault(type, value);
}

function holdsInstances(type: TypeNode): boolean {
  return type.spec.kind === "class" || partsOf(type).some(holdsInstances);
}

export function mayBeLeftOut(type: TypeNode, owner: Definition): boolean {
  return isOptional(type) || (owner.skipDefaults && type.modifiers.default !== undefined);
}

/** Whether a field is stored as no key at all. */
export function isLeftOut(type: TypeNode, value: unknown, owner: Definition, writer: Writer): boolean {
  // With a default, a missing key would not load as undefined.
  if (value === undefined && !type.modifiers.default) return isOptional(type);
  return owner.skipDefaults && !writer.commenting && isOmittable(type, value, owner, writer);
}

export function writeField(type: TypeNode, value: unknown, owner: Definition, writer: Writer): Tree {
  return value === undefined && !isOptional(type)
    ? writer.refuse(missing(type))
    : writeValue(type, value, owner, writer);
}

/** In a format that has no null, and with no envelope to list one, a missing key is the only way to say it. */
function loadsWhenMissing(type: TypeNode, value: unknown): boolean {
  if (type.modifiers.default) return isAtDefault(type, value);
  return isOptional(type) ? value === undefined : hasMember(type, "null");
}

function writeFields(
  fields: readonly Field[],
  source: Dict,
  target: TreeObject,
  owner: Definition,
  writer: Writer,
  kept?: Kept,
): void {
  const isUsual = !kept || !decidesFields(kept, fields, owner);
  if (isUsual && writeShortcuts.fields(fields, source, target, owner, writer) !== MISS) return;
  for (let index = 0; index < fields.length; index++) {
    const { name, key, type } = fields[index];
    const value = getField(source, name);
    const keys = kept && keptKeys(fields[index], value, kept);
    if (writer.skips(name) || (keys ? keys.length === 0 : isLeftOut(type, value, owner, writer))) continue;
    if (writer.omitsNull && !writer.enclosed && (value ?? null) === null && loadsWhenMissing(type, value)) continue;
    writer.keys.push(name);
    const written = (value === undefined ? writeField : writeValue)(type, value, owner, writer);
    setOwn(
      target,
      keys ? keys[0] : key,
      writer.commenting
        ? new Commented(written, type.modifiers.description, !keys && isOmittable(type, value, owner, writer))
        : written,
    );
    const copies = writer.options.writeAliases ? keysOf(fields[index]) : keys;
    // Written anew, since a backend may change its tree in place.
    for (const other of copies ?? [])
      if (!Object.hasOwn(target, other) && writer.issues.length === 0)
        setOwn(target, other, writeValue(type, value, owner, writer));
    writer.keys.pop();
  }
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
  const copy = setKept(
    mapValues(node, (part) => withoutIds(part, writer)),
    keptOf(node),
  );
  if (isPlainObject(copy[ENVELOPE])) delete copy[ENVELOPE].id;
  return copy;
}

/** Writes stored data that no type describes. */
export function writeCarried(value: unknown, writer: Writer): Tree {
  return writeUntyped(withoutIds(value, writer), writer);
}

function writeUnknown(unknown: Readonly<Dict> | undefined, target: TreeObject, writer: Writer): TreeObject {
  for (const [name, value] of unknown ? Object.entries(unknown) : []) {
    if (writer.skips(name)) continue;
    writer.keys.push(name);
    if (!Object.hasOwn(target, name)) setOwn(target, writer.text(name), writeCarried(value, writer));
    writer.keys.pop();
  }
  return target;
}

export function writeObject(fields: readonly Field[], value: Dict, owner: Definition, writer: Writer): Tree {
  const written: TreeObject = {};
  const kept = keptOf(value);
  refuseStrangers(fields, value, writer);
  writeFields(fields, value, written, owner, writer, kept);
  return arranged(writeUnknown(unknownOf(value), written, writer), kept?.keys, writer);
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
  if (definition.envelope !== undefined) return writeBare(Declared, value, definition, writer);
  const envelope = envelopeOf(definition);
  const id = writer.sharing?.meet(value, envelope);
  if (id !== undefined) return { [REFERENCE]: id };
  const written: TreeObject = { [ENVELOPE]: envelope };
  // A downgrade needs its nested instances done, so it cannot wait.
  if (!writer.sharing || writer.options.asVersion !== undefined)
    return fillInstance(written, value, definition, writer);
  writer.sharing.postpone(value, writer.keys, (later) => {
    const filled = fillInstance(written, value, definition, later);
    // What refers to it already has `written`, so a kept order of keys is made there.
    for (const key of filled === written ? [] : Object.keys(filled)) {
      delete written[key];
      setOwn(written, key, filled[key]);
    }
  });
  return written;
}

interface Content {
  readonly source: Dict | undefined;
  readonly owner: Definition;
  readonly kept: Kept | undefined;
}

/** What `writeFields` needs for an instance at a version. The caller calls that, to spare a frame at each level of nesting. */
function contentOf(value: Dict, definition: Definition, version: number, writer: Writer): Content {
  const source = definition.adapter ? adaptedFields(value, writer) : value;
  // An older version may have other defaults.
  return version === definition.version
    ? { source, owner: definition, kept: keptOf(value) }
    : { source, owner: { ...definition, skipDefaults: false }, kept: undefined };
}

function fillInstance(written: TreeObject, value: Dict, definition: Definition, writer: Writer): TreeObject {
  const { unspelled, enclosed } = writer;
  const version = versionToWrite(definition, writer);
  writer.enter(value, SHARE_REMEDY);
  writer.enclosed = true;
  const content = contentOf(value, definition, version, writer);
  if (content.source) writeFields(definition.fields, content.source, written, content.owner, writer, content.kept);
  let filled = writeUnknown(unknownOf(value), written, writer);
  writer.leave();
  if (version !== definition.version && writer.issues.length === 0)
    filled = writeOlder(definition, version, filled, writer);
  else {
    filled = arranged(filled, keptOf(value)?.keys, writer);
    writer.spellNumbers(filled, unspelled);
  }
  writer.enclosed = enclosed;
  return filled;
}

/** Writes an instance of a class that has the option `envelope`. Like a `t.object`, it leaves hints to its holder. */
function writeBare(Declared: VersionedConstructor, value: Dict, definition: Definition, writer: Writer): Tree {
  const { name, envelope } = definition;
  if (writer.sharing?.meetsAgain(value))
    return writer.refuse(
      `this ${name} is held twice, but has no envelope to give it an id. Copy it, or save without sharedRefs.`,
    );
  const [version, kept, before] = [versionToWrite(definition, writer), keptOf(value), writer.issues.length];
  writer.enter(value, "A class that has the option envelope cannot be in a cycle.");
  let written: TreeObject = {};
  const content = contentOf(value, definition, version, writer);
  if (content.source) writeFields(definition.fields, content.source, written, content.owner, writer, content.kept);
  writeUnknown(unknownOf(value), written, writer);
  writer.leave();
  if (version !== definition.version && writer.issues.length === 0)
    written = writeOlder(definition, version, written, writer);
  written = envelope
    ? withVersionKey(definition, version, written, writeUnknown(besideOf(value), {}, writer), kept, writer)
    : arranged(written, kept?.keys, writer);
  if (Declared[DEFINITION].subclasses.length === 0 || writer.issues.length > before || writer.selection) return written;
  const found = fitStructs(structsOf(classType(Declared)), written).best[0]?.Class?.[DEFINITION] ?? definition;
  if (found !== definition)
    writer.fail(`this ${name} would load as a ${found.name}. Give each class a literal field with a value of its own.`);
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
