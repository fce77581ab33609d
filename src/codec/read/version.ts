// Where a stored object says which version it is, and what is done when it does not.
import { formatPath, invalid, messageOf, VersionError } from "../../base/errors.js";
import { type Dict, getOwn, isPlainObject, without } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { synchronous } from "../../migrate/results.js";
import { isVersion } from "../../schema/define.js";
import type { Definition } from "../../schema/definition.js";
import { type OwnEnvelope, spellingsOf } from "../../schema/own-envelope.js";
import { asCount, type Envelope } from "../../tree/envelope.js";
import { ENVELOPE } from "../../tree/keys.js";
import { Ambiguous, firstReading } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";
import { ReaderHost } from "./step-host.js";

export interface Opened {
  readonly envelope: Pick<Envelope, "version"> & Partial<Envelope>;
  readonly data: unknown;
  /** The text that a version key of the file's own has. */
  readonly spelling?: string | undefined;
  /** What stands beside the version and the fields, where those are wrapped. */
  readonly beside?: Dict;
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

/** `assumeVersion` wins, but steps that run on data of another version give wrong values with no error. */
function warnIfStated(definition: Definition, node: unknown, assumed: number, reader: Reader): void {
  if (typeof definition.unversioned !== "function") return;
  let stated: number;
  try {
    stated = askUnversioned(definition, node, reader).envelope.version;
  } catch {
    // It cannot tell, which is what `assumeVersion` is for.
    return;
  }
  if (stated === assumed) return;
  const message = `by unversioned, this ${definition.name} is version ${stated}, but it is read as the assumed version ${assumed}. Assume none, unless the file is wrong.`;
  reader.warn("VERSION_IGNORED", "", () => message);
}

/** Decides the version of an object that does not have it where its class writes it. */
export function openBare(definition: Definition, node: unknown, reader: Reader): Opened {
  const { name, version, unversioned, envelope } = definition;
  const lacking = envelope ? `key ${show(envelope.key)}` : `${ENVELOPE} envelope`;
  const isRoot = reader.keys.length === 0;
  const { assumeVersion } = reader.options;
  reader.unversioned ||= isRoot;
  if (isRoot && assumeVersion !== undefined) {
    if (!isVersion(assumeVersion))
      throw new VersionError(`assumeVersion: expected a whole number, found ${show(assumeVersion)}`);
    warnIfStated(definition, node, assumeVersion, reader);
    return { envelope: { version: assumeVersion }, data: node };
  }
  if ((reader.unversioned || envelope) && unversioned !== undefined && (isRoot || isPlainObject(node)))
    return askUnversioned(definition, node, reader);
  if (version > 1 && isPlainObject(node)) {
    if (isRoot) {
      throw new VersionError(
        `found no ${lacking}, so the version of this ${name} is unknown. Pass assumeVersion, or give the class the option unversioned.`,
      );
    }
    reader.warn("NO_ENVELOPE", name, () => `this ${name} has no ${lacking}, so it is read as version ${version}`);
  }
  return { envelope: { version }, data: node };
}

/** The version that the value of a version key stands for, if any. */
export function statedVersion(
  envelope: OwnEnvelope,
  stated: unknown,
): { version: number; spelling?: string } | undefined {
  const count = asCount(stated);
  if (!envelope.spelled) return count === undefined ? undefined : { version: count };
  const readings = stated instanceof Ambiguous ? stated.readings : [stated];
  for (const version of Object.keys(envelope.spelled).map(Number)) {
    const spelling = spellingsOf(envelope, version).find((text) => readings.includes(text));
    if (spelling !== undefined) return { version, spelling };
  }
  return undefined;
}

function readVersionKey(name: string, envelope: OwnEnvelope, stated: unknown, reader: Reader): Omit<Opened, "data"> {
  const { key, spelled } = envelope;
  const { version, spelling } = statedVersion(envelope, stated) ?? {};
  if (version !== undefined) return { envelope: { version }, spelling };
  const readings = stated instanceof Ambiguous ? stated.readings : [stated];
  const text = readings.find((reading) => typeof reading === "string") ?? readings[0];
  const problem = spelled
    ? `one of the versions ${Object.values(spelled).flat().map(show).join(", ")}, found ${show(text)}. If the file is newer, upgrade the program; otherwise add its version to envelope.spelled`
    : `a whole number, found ${show(readings[0])}. If this format has its versions as text, list them in envelope.spelled`;
  throw new VersionError(`${name}: expected ${problem}.`, { path: formatPath([...reader.keys, key]) });
}

/** Opens an object of a class that has a version key. `named` is what a `__versionable__` in it has said. */
export function openOwn(definition: Definition, node: Dict, named: Opened | undefined, reader: Reader): Opened {
  const own = definition.envelope as OwnEnvelope;
  const { key, wrap } = own;
  const isField = (other: string): boolean => definition.fields.some((field) => field.key === other);
  const stored = (named?.data ?? node) as Dict;
  // A file from before the class had the option has its fields at the top.
  const isFlat = wrap === undefined || (named !== undefined && (isField(wrap) || !Object.hasOwn(stored, wrap)));
  let opened: Opened;
  if (getOwn(stored, key) === undefined || (isFlat && isField(key))) {
    opened = named ?? openBare(definition, node, reader);
    if (isFlat || isField(wrap) || !isPlainObject(opened.data) || !isPlainObject(getOwn(opened.data, wrap)))
      return opened;
  } else {
    const { envelope, spelling } = readVersionKey(definition.name, own, stored[key], reader);
    opened = { envelope, spelling, data: without(stored, [key]) };
    reader.unversioned ||= reader.keys.length === 0 && !named;
    if (named && named.envelope.version !== opened.envelope.version) {
      throw new VersionError(
        `${definition.name}: the key ${show(key)} says version ${opened.envelope.version}, but ${ENVELOPE} says ${named.envelope.version}. Remove the one that is wrong.`,
        { path: reader.path },
      );
    }
    if (named) opened = { ...opened, envelope: named.envelope };
    if (isFlat) return opened;
  }
  const { [wrap]: data, ...beside } = opened.data as Dict;
  if (!(data instanceof Ambiguous ? data.readings : [data]).some(isPlainObject))
    throw invalid(`expected the fields of ${definition.name}, found ${show(firstReading(data))}`, [
      ...reader.keys,
      wrap,
    ]);
  return { ...opened, data: data instanceof Ambiguous ? data.readings.find(isPlainObject) : data, beside };
}
