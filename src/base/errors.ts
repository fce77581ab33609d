import { sameInEveryCopy } from "./copies.js";

/** One step from a value to a part of it: a field name, a dict key or a list index. */
export type PathKey = string | number;

/** One thing wrong with a value. */
export interface Issue {
  /** Where, as in `probes[2].gain`. Empty for the root. */
  readonly path: string;
  /** The same place, one key a step. */
  readonly keys: readonly PathKey[];
  /** What was expected and what was found, without the path. */
  readonly message: string;
  /** The line, when the value came from a text format. */
  readonly line?: number;
}

/** @inline */
export interface ErrorDetails {
  file?: string | undefined;
  path?: string | undefined;
  cause?: unknown;
}

/** Escapes what a terminal would obey rather than show. Line feeds stay. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|[\u2028-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Keys as errors spell them: `probes[2].gain`. */
export function formatPath(keys: readonly PathKey[]): string {
  let text = "";
  for (const key of keys) {
    if (typeof key === "number") text += `[${key}]`;
    else if (/^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(key)) text += text ? `.${key}` : key;
    else text += `[${JSON.stringify(key)}]`;
  }
  return text;
}

/** Node's own errors are of another realm when the program runs in a vm context. */
function isError(error: unknown): error is Error {
  return error instanceof Error || Object.prototype.toString.call(error) === "[object Error]";
}

export function messageOf(error: unknown): string {
  return isError(error) ? error.message : String(error);
}

export function isStackOverflow(error: unknown): boolean {
  return isError(error) && /call stack size|too much recursion/.test(error.message);
}

/** Puts the places that are known before a message: `run.yaml: probes[2].gain: …`. */
export function placed(...parts: (string | undefined)[]): string {
  return printable(parts.filter(Boolean).join(": "));
}

/** The base of every error that hashpin throws. */
export class HashpinError extends Error {
  /** The name of the error's class. */
  override name = "HashpinError";
  /** Stable across releases, unlike the message. */
  readonly code: string = "HASHPIN";
  /** The file that was being read or written, if any. */
  declare readonly file?: string;
  /** The place in the value, as in `probes[2].gain`. Absent for the root. */
  declare readonly path?: string;

  constructor(message: string, { file, path, cause }: ErrorDetails = {}) {
    super(placed(file, path, message), cause === undefined ? undefined : { cause });
    if (file) this.file = file;
    if (path) this.path = path;
  }
}

/** Names the file on an error from a layer that did not know it. */
export function inFile<E>(error: E, file: string | undefined): E {
  if (file && error instanceof HashpinError && !error.file) {
    const message = placed(file, error.message);
    Object.assign(error, { file, stack: error.stack?.replace(error.message, () => message), message });
  }
  return error;
}

/** A class, type or step is declared wrongly. */
export class DefinitionError extends HashpinError {
  override name = "DefinitionError";
  override readonly code: string = "DEFINITION";
}

/** The fields of a class no longer give its pinned `hash`. */
export class HashMismatchError extends HashpinError {
  override name = "HashMismatchError";
  override readonly code = "HASH_MISMATCH";

  constructor(
    /** The stored name of the class. */
    readonly className: string,
    /** The `hash` that the class declares. */
    readonly pinned: string,
    /** The pin that its fields give now. */
    readonly computed: string,
  ) {
    super(
      `${className}: fields changed: pinned ${pinned}, now ${computed}. ` +
        `If old files need converting, raise version and add a migration; then set hash: "${computed}".`,
    );
  }
}

const ISSUES_SHOWN = 10;

/** A value does not fit its type. `path` is that of the first issue. */
export class ValidationError extends HashpinError {
  override name = "ValidationError";
  override readonly code = "VALIDATION";

  constructor(
    /** Everything that is wrong. The message shows the first ten. */
    readonly issues: readonly Issue[],
    details: ErrorDetails = {},
  ) {
    const lines = issues
      .slice(0, ISSUES_SHOWN)
      .map(({ path, message, line }, index) => placed(index ? path : "", message) + (line ? ` (line ${line})` : ""));
    if (issues.length > ISSUES_SHOWN) lines.push(`and ${issues.length - ISSUES_SHOWN} more, listed in error.issues`);
    super(lines.join("\n  "), { ...details, path: issues[0]?.path });
  }
}

/** The stored version is unknown, newer than the class, or older than its first step. */
export class VersionError extends HashpinError {
  override name = "VersionError";
  override readonly code = "VERSION";
}

/** A migration step failed. `fromVersion` is the last version that the data reached. */
export class MigrationError extends HashpinError {
  override name = "MigrationError";
  override readonly code = "MIGRATION";

  constructor(
    message: string,
    /** The version that the failed step upgrades from. */
    readonly fromVersion: number,
    details?: ErrorDetails,
  ) {
    super(message, details);
  }
}

/** A file cannot be read or written, or is not in its format. */
export class BackendError extends HashpinError {
  override name = "BackendError";
  override readonly code = "BACKEND";
}

/** A document is past one of the `limits`. */
export class LimitError extends HashpinError {
  override name = "LimitError";
  override readonly code = "LIMIT";
}

/** A value contains itself. */
export class CycleError extends HashpinError {
  override name = "CycleError";
  override readonly code = "CYCLE";
}

/** An array of a value loaded with `metadataOnly` was touched. */
export class ArrayNotLoadedError extends HashpinError {
  override name = "ArrayNotLoadedError";
  override readonly code = "ARRAY_NOT_LOADED";
}

sameInEveryCopy({
  HashpinError,
  DefinitionError,
  HashMismatchError,
  ValidationError,
  VersionError,
  MigrationError,
  BackendError,
  LimitError,
  CycleError,
  ArrayNotLoadedError,
});

/** A `ValidationError` with one issue. */
export function invalid(message: string, keys: readonly PathKey[] = []): ValidationError {
  return new ValidationError([{ path: formatPath(keys), keys: [...keys], message }]);
}
