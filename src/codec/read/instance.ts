import { HashpinError, isStackOverflow, messageOf, ValidationError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { checkVersion, migrateForward, storedNameOf } from "../../migrate/chain.js";
import { observeFailure } from "../../migrate/observers.js";
import {
  classOfValue,
  construct,
  type Definition,
  definitionOfValue,
  descendsFrom,
  familyOf,
  findByName,
  type VersionedConstructor,
} from "../../schema/definition.js";
import { setKept, withBeside } from "../../schema/kept.js";
import { preserve } from "../../schema/state.js";
import { classType } from "../../schema/type-node.js";
import { isArrayJson } from "../../tree/array-json.js";
import { asCount, hasEnvelope, openInstance } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { sameView } from "../../tree/same-view.js";
import { notePlace, readFields, readStrangers } from "./fields.js";
import { keptInstance } from "./keep.js";
import type { Reader } from "./reader.js";
import { referencesOf, type Shared } from "./references.js";
import { NO_MATCH } from "./scalar.js";
import { MISS, readShortcuts } from "./shortcuts.js";
import { ReaderHost } from "./step-host.js";
import { fitStructs, structsOf, unknownTag } from "./structs.js";
import { type Opened, openBare, openOwn } from "./version.js";

export function wrongClass(expected: readonly VersionedConstructor[], found: string): string {
  const names = expected.flatMap(familyOf).map((Class) => Class[DEFINITION].name);
  return (
    `expected ${[...new Set(names)].join(" or ")}, found an object of the class ${show(found)}. ` +
    `If the class was renamed, add that name to oldNames; if it is a subclass, call ${names[0]}.register with it.`
  );
}

/** Runs the user's constructor, whose own refusal becomes an issue at this place. */
function build(Class: VersionedConstructor, values: Dict, reader: Reader, shell?: object): object | undefined {
  try {
    return construct(Class, values, shell);
  } catch (error) {
    return refused(Class, error, reader);
  }
}

export function refused(Class: VersionedConstructor, error: unknown, reader: Reader): undefined {
  if (error instanceof ValidationError) for (const issue of error.issues) reader.fail(issue.message, ...issue.keys);
  else if (error instanceof HashpinError || isStackOverflow(error)) throw error;
  else {
    reader.fail(`the constructor of ${Class[DEFINITION].name} threw: ${messageOf(error)}`);
    reader.cause ??= error;
  }
  return undefined;
}

function sharedInstance(entry: Shared, Declared: VersionedConstructor, reader: Reader): unknown {
  const definition = entry.Class[DEFINITION];
  if (!descendsFrom(definition, Declared[DEFINITION])) return reader.fail(wrongClass([Declared], definition.name));
  return (
    referencesOf(reader).instanceOf(entry) ?? reader.fail(`this refers to a ${definition.name} that failed to load`)
  );
}

function classNamed(
  Declared: VersionedConstructor,
  name: string | undefined,
  reader: Reader,
): VersionedConstructor | undefined {
  return name === undefined ? Declared : (findByName(Declared, name) ?? reader.fail(wrongClass([Declared], name)));
}

/** The class of the family that an object with no envelope is, by its literal fields. */
function classTagged(Declared: VersionedConstructor, node: Dict, reader: Reader): VersionedConstructor | undefined {
  const { envelope, subclasses } = Declared[DEFINITION];
  if (envelope === undefined || subclasses.length === 0) return Declared;
  const { best, ruledOut } = fitStructs(structsOf(classType(Declared)), node);
  return best.length > 0 ? best[0].Class : reader.fail(...unknownTag(ruledOut));
}

/** Notes where the file has the issues from `since` on, and tells the observers if steps led to them. */
function noteFailure(
  definition: Definition,
  { envelope: { version }, beside }: Opened,
  since: number,
  reader: Reader,
): void {
  const { name, envelope } = definition;
  const depth = reader.keys.length;
  if (version !== definition.version) {
    notePlace(reader, since, depth, (key) => storedNameOf(definition, version, key));
    const event = {
      name,
      fromVersion: version,
      toVersion: definition.version,
      file: reader.origin.file,
      path: reader.path,
    };
    observeFailure(event, () => new ValidationError(reader.issues.slice(since)));
  }
  const { wrap } = envelope || {};
  if (wrap && beside) notePlace(reader, since, depth, (key) => (Object.hasOwn(beside, key) ? key : [wrap, key]));
}

/** Finds out which class of a family a stored object is, and at which version. */
export function openAs(
  Declared: VersionedConstructor,
  node: unknown,
  reader: Reader,
): { Class: VersionedConstructor; opened: Opened } | undefined {
  const isObject = isPlainObject(node);
  const named = isObject && hasEnvelope(node) ? openInstance(node, reader.keys) : undefined;
  const Class =
    named || !isObject ? classNamed(Declared, named?.envelope.name, reader) : classTagged(Declared, node, reader);
  if (!Class) return undefined;
  const definition = Class[DEFINITION];
  const opened: Opened =
    definition.envelope && isObject
      ? openOwn(definition, node, named, reader)
      : (named ?? openBare(definition, node, reader));
  return { Class, opened };
}

/** Takes the instance that a step returned. `entry` is set if other places refer to it. */
function picked(instance: Dict, entry: Shared | undefined, reader: Reader): unknown {
  if (entry?.instance)
    return reader.fail("a step returned an instance here, but a cycle already refers to it. Return plain fields.");
  if (entry) referencesOf(reader).finish(Object.assign(entry, { Class: classOfValue(instance) }), instance);
  return instance;
}

/**
 * Reads an instance of a class or of a registered subclass: envelope, steps, fields, constructor. With `version`, the
 * node is the bare fields of exactly that class, as in a row of a table, which has one envelope for all.
 */
export function readInstance(Declared: VersionedConstructor, node: unknown, reader: Reader, version?: number): unknown {
  if (version === undefined) {
    // Generated code would run steps without telling the source.
    const compiled = reader.source ? MISS : readShortcuts.instance(Declared, node, reader);
    if (compiled !== MISS) return compiled;
    if (definitionOfValue(node)) return descendsFrom(definitionOfValue(node), Declared[DEFINITION]) ? node : NO_MATCH;
    if (isPlainObject(node) ? isArrayJson(node) : reader.keys.length > 0) return NO_MATCH;
  }
  reader.checkDepth();
  if (version === undefined && isPlainObject(node) && node[REFERENCE] !== undefined)
    return readReference(Declared, node, reader);

  const found =
    version === undefined
      ? openAs(Declared, node, reader)
      : { Class: Declared, opened: { envelope: { version }, data: node } as Opened };
  if (!found) return undefined;
  const { Class, opened } = found;
  const definition = Class[DEFINITION];
  const { envelope, data: stored } = opened;
  if (!isPlainObject(stored)) return NO_MATCH;
  if (definition.envelope && reader.keys.length === 0) reader.version = envelope.version;
  const before = reader.issues.length;
  checkStrays(envelope.strays, definition, reader);

  let entry: Shared | undefined;
  if (envelope.id !== undefined) {
    entry = referencesOf(reader).shared.get(envelope.id);
    if (entry && !sameDefinition(entry, node, reader)) return undefined;
    if (entry && entry.state !== "promised") return sharedInstance(entry, Declared, reader);
    entry = { Class, instance: entry?.instance, state: "reading", node: node as Dict };
    referencesOf(reader).shared.set(envelope.id, entry);
  }
  const data = envelope.version === definition.version ? stored : migrate(definition, envelope.version, stored, reader);
  if (data !== stored && definitionOfValue(data)) return picked(data, entry, reader);
  if (data !== stored) reader.source?.migrated(opened.beside ? stored : (node as Dict), data);
  const values = readFields(definition.fields, data, definition, reader);
  const unknown = readStrangers(definition.fields, data, definition, reader);
  const beside = opened.beside && readStrangers([], opened.beside, definition, reader);
  const isSound = reader.issues.length === before;
  if (!isSound) noteFailure(definition, opened, before, reader);
  const keeps = isSound && definition.unknown === "keep";
  const kept = keeps ? keptInstance(definition, node, opened, data, values, unknown, beside) : undefined;
  const instance = isSound ? build(Class, setKept(values, kept), reader, entry?.instance) : undefined;
  if (instance && definition.unknown === "keep") setKept(instance, kept);
  else if (instance && (unknown || beside)) preserve(instance, withBeside(unknown, beside));
  if (entry) referencesOf(reader).finish(entry, instance);
  return instance;
}

/** In TOML, a line added at the end of a file lands in the last table, which may be an envelope. */
function checkStrays(strays: readonly string[] | undefined, { fields }: Definition, reader: Reader): void {
  for (const key of strays ?? []) {
    if (fields.some(({ name }) => name === key))
      reader.fail("this field is inside the envelope. Move it out.", ENVELOPE, key);
  }
}

/** An id met again is the same instance, unless someone copied its block in the file and edited the copy. */
function sameDefinition(entry: Shared, node: unknown, reader: Reader): true | undefined {
  const host = new ReaderHost(reader);
  if (entry.node === node || sameView(host.view(entry.node), host.view(node), true)) return true;
  return reader.fail("another instance has this id. Remove the id from the copy.", ENVELOPE, "id");
}

/** How deep references are followed at once. Beyond it, a long chain of them would overflow the stack. */
const FOLLOWED_DEPTH = 100;

function readReference(Declared: VersionedConstructor, reference: Dict, reader: Reader): unknown {
  const references = referencesOf(reader);
  const id = asCount(reference[REFERENCE]) as number;
  let entry = references.shared.get(id);
  if (!entry) {
    const node = references.storedTarget(reference);
    const Class =
      reader.keys.length < FOLLOWED_DEPTH
        ? undefined
        : findByName(Declared, openInstance(node, reader.keys).envelope.name ?? "");
    if (!Class) return readInstance(Declared, node, reader);
    entry = { Class, instance: undefined, state: "promised", node };
    references.shared.set(id, entry);
  }
  return sharedInstance(entry, Declared, reader);
}

/** Reads the instances that were referred to from too deep, and whose own place a step has dropped. */
export function readPromised(reader: Reader): void {
  for (const [id, { Class, state, node }] of reader.references?.shared ?? []) {
    reader.keys.splice(0, reader.keys.length, REFERENCE, id);
    if (state === "promised") readInstance(Class, node, reader);
  }
}

function migrate(definition: Definition, version: number, stored: Dict, reader: Reader): Dict {
  checkVersion(definition, version, reader);
  const migrated = migrateForward(definition, version, stored, new ReaderHost(reader));
  const data = migrated === stored ? { ...stored } : migrated;
  reader.migrated = true;
  if (reader.mayShare) referencesOf(reader).noteMigrated(data);
  return data;
}
