import { sha256Hex } from "#platform";
import { sameInEveryCopy } from "../base/copies.js";
import { HashpinError } from "../base/errors.js";
import { compareText, type Dict, getOwn, isPlainObject } from "../base/objects.js";
import type { UnknownPolicy } from "../schema/definition.js";
import type { TypeDescription } from "../schema/description.js";
import type { OwnEnvelope } from "../schema/own-envelope.js";
import type { Numbers } from "./numbering.js";

export const LOCK_FILE = "hashpin.lock.json";
export const LOCK_FORMAT = 1;

/** The description of a field, at any depth, with what the history knows besides. */
export type LockedField = TypeDescription & {
  /** On an object: the class with `envelope: false` that it is, and that class's `unknown`. */
  readonly class?: string;
  readonly unknown?: Layout["unknown"];
  /** Files that the program wrote may lack it: `skipDefaults` left it out, or it got its default after they were written. */
  readonly mayBeMissing?: true;
  /** The stored form of its default. A lock has it only where `skipDefaults` makes the meaning of files depend on it. */
  readonly default?: unknown;
  /** The JSON Schema of each Standard Schema among its checks that offers one. */
  readonly schemas?: readonly unknown[];
  /** The name of the field, where that is not its stored key. */
  readonly field?: string;
};

export type LockedFields = Readonly<Dict<LockedField>>;

/** What the files of one version of a class hold. */
export interface Layout {
  readonly version: number;
  readonly hash: string;
  readonly fingerprint: string;
  readonly unknown: UnknownPolicy;
  readonly envelope?: OwnEnvelope | false | undefined;
  readonly skipDefaults: boolean;
  readonly fields: LockedFields;
  /** The stored name of the class that it extends. */
  readonly parent?: string;
  /** The stored names of its registered subclasses, at any depth. */
  readonly subclasses?: readonly string[];
  /** For each class that the fields can hold, the versions that went with this one, in rising order. */
  readonly nested?: Readonly<Dict<readonly number[]>>;
}

export interface LockedVersion extends Layout {
  /** The changes accepted within this version whose files the code from before them does not read. */
  readonly widenings?: readonly string[];
  /** Only scaffolded: no files are taken to exist until it is first accepted. */
  readonly draft?: true;
  /** The classes that extended it when it got this version, each at the version that it had until then. */
  readonly heirs?: Readonly<Dict<number>>;
  readonly numbers: Numbers;
  /** Covers this entry and the checksum of the one before, so that an edit or a deletion shows. */
  readonly checksum: string;
}

export interface LockedClass {
  readonly oldNames?: readonly string[];
  readonly oldestVersion: number;
  /** Oldest first, and never empty. */
  readonly versions: readonly LockedVersion[];
}

/** The content of `hashpin.lock.json`. */
export interface Lock {
  readonly format: number;
  /** By stored name. */
  readonly classes: Readonly<Dict<LockedClass>>;
}

export const EMPTY_LOCK: Lock = { format: LOCK_FORMAT, classes: {} };

/** The lock file is missing, damaged or from a later release. */
export class LockError extends HashpinError {
  override name = "LockError";
  override readonly code = "LOCK";
}

sameInEveryCopy({ LockError });

/** The name under which the lock has a class that is, or once was, stored under one of these names. */
export function lockedName({ classes }: Lock, ...names: readonly string[]): string | undefined {
  return (
    names.find((name) => Object.hasOwn(classes, name)) ??
    Object.keys(classes).find((name) => classes[name].oldNames?.some((old) => names.includes(old)))
  );
}

export function findLocked(lock: Lock, ...names: readonly string[]): LockedClass | undefined {
  const name = lockedName(lock, ...names);
  return name === undefined ? undefined : getOwn(lock.classes, name);
}

export function latestOf({ versions }: LockedClass): LockedVersion {
  return versions[versions.length - 1];
}

export function sortedByKey<T>(object: Readonly<Dict<T>>): Dict<T> {
  return Object.fromEntries(Object.entries(object).sort(([left], [right]) => compareText(left, right)));
}

/** JSON that does not depend on the order of keys. */
export function sortedJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => (isPlainObject(part) ? sortedByKey(part) : part));
}

/** Lock files hold this, so it cannot change within a format. */
export function checksumOf(entry: Omit<LockedVersion, "checksum">, previous: LockedVersion | undefined): string {
  const text = sortedJson([previous?.checksum ?? "", { ...entry, checksum: undefined }]);
  return sha256Hex(text).slice(0, 16);
}
