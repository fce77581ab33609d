import { HashpinError, isStackOverflow, messageOf, ValidationError, VersionError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { checkVersion, migrateForward, storedNameOf } from "../../migrate/chain.js";
import { synchronous } from "../../migrate/operations.js";
import { isVersion } from "../../schema/define.js";
import {
  construct,
  type Definition,
  definitionOfValue,
  descendsFrom,
  familyOf,
  findByName,
  type VersionedConstructor,
} from "../../schema/definition.js";
import { preserve } from "../../schema/state.js";
import { isArrayJson } from "../../tree/array-json.js";
import { asCount, type Envelope, hasEnvelope, openInstance } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { sameView } from "../../tree/same-view.js";
import { notePlace, readFields, readStrangers } from "./fields.js";
import type { Reader } from "./reader.js";
import { referencesOf, type Shared } from "./references.js";
import { NO_MATCH } from "./scalar.js";
import { MISS, readShortcuts } from "./shortcuts.js";
import { ReaderHost } from "./step-host.js";

interface Opened {
  readonly envelope: Pick<Envelope, "version"> & Partial<Envelope>;
  readonly data: unknown;
}

function askUnversioned(definition: Definition, node: unknown, reader: Reader): Opened {
  const { name, unversioned } = definition;
  if (typeof unversioned === "number") return { envelope: { version: unversioned }, data: node };
  const host = new ReaderHost(reader);
  const raw = host.view(node);
  let answer: unknown;
  try {
    answer = synchronous(unversioned?.(raw));
  } catch (cause) {
    throw new VersionError(`${name}: unversioned failed: ${messageOf(cause)}`, { path: reader.path, cause });
  }
  const { version, data = raw } = isPlainObject(answer) ? answer : { version: answer, data: raw };
  if (!isPlainObject(answer) || !isVersion(version)) {
    throw new VersionError(
      `${name}: expected unversioned to return { version } with a whole number, found ${show(version)}`,
      { path: reader.path },
    );
  }
  // The data is often one level down, as in `{ version, data }`.
  const key = isPlainObject(raw) ? Object.keys(raw).find((other) => raw[other] === data) : undefined;
  return { envelope: { version }, data: host.restore(key === undefined ? node : (node as Dict)[key], data) };
}

/** Decides the version of an object that has no envelope. */
function openBare(definition: Definition, node: unknown, reader: Reader): Opened {
  const { name, version, unversioned } = definition;
  const isRoot = reader.keys.length === 0;
  const { assumeVersion } = reader.options;
  reader.unversioned ||= isRoot;
  if (isRoot && assumeVersion !== undefined) {
    if (!isVersion(assumeVersion))
      throw new VersionError(`assumeVersion: expected a whole number, found ${show(assumeVersion)}`);
    return { envelope: { version: assumeVersion }, data: node };
  }
  if (reader.unversioned && unversioned !== undefined && (isRoot || isPlainObject(node)))
    return askUnversioned(definition, node, reader);
  if (version > 1 && isPlainObject(node)) {
    if (isRoot) {
      throw new VersionError(
        `found no ${ENVELOPE} envelope, so the version of this ${name} is unknown. Pass assumeVersion, or give the class the option unversioned.`,
      );
    }
    reader.warn(
      "NO_ENVELOPE",
      name,
      () => `this ${name} has no ${ENVELOPE} envelope, so it is read as version ${version}`,
    );
  }
  return { envelope: { version }, data: node };
}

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

/** Reads an instance of a class or of a registered subclass: envelope, steps, fields, constructor. */
export function readInstance(Declared: VersionedConstructor, node: unknown, reader: Reader): unknown {
  const compiled = readShortcuts.instance(Declared, node, reader);
  if (compiled !== MISS) return compiled;
  if (definitionOfValue(node)) return descendsFrom(definitionOfValue(node), Declared[DEFINITION]) ? node : NO_MATCH;
  const isObject = isPlainObject(node);
  if (isObject ? isArrayJson(node) : reader.keys.length > 0) return NO_MATCH;
  reader.checkDepth();
  if (isObject && node[REFERENCE] !== undefined) return readReference(Declared, node, reader);

  const { envelope, data: stored }: Opened =
    isObject && hasEnvelope(node) ? openInstance(node, reader.keys) : openBare(Declared[DEFINITION], node, reader);
  if (!isPlainObject(stored)) return NO_MATCH;
  const Class = envelope.name === undefined ? Declared : findByName(Declared, envelope.name);
  if (!Class) return reader.fail(wrongClass([Declared], envelope.name as string));
  const definition = Class[DEFINITION];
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
  const values = readFields(definition.fields, data, definition, reader);
  const kept = readStrangers(definition.fields, data, definition, reader);
  if (data !== stored && reader.issues.length > before) {
    notePlace(reader, before, reader.keys.length, (field) => storedNameOf(definition, envelope.version, field));
  }
  const instance = reader.issues.length > before ? undefined : build(Class, values, reader, entry?.instance);
  if (instance && kept) preserve(instance, kept);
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
  checkVersion(definition, version, reader.path);
  const data = migrateForward(definition, version, { ...stored }, new ReaderHost(reader));
  reader.migrated = true;
  if (reader.mayShare) referencesOf(reader).noteMigrated(data);
  return data;
}
