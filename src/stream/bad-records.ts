import type { ReadOptions } from "../backend/options.js";
import { DefinitionError, HashpinError, invalid, placed } from "../base/errors.js";
import { show } from "../base/show.js";
import type { Warning } from "../base/warnings.js";
import { deliver } from "../base/warnings.js";

export interface Position {
  /** The record's place in the sequence, from 0. Bad records count, blank lines do not. */
  readonly index: number;
  /** JSON Lines: its line, from 1. */
  readonly line?: number;
  /** Files and streams: the offset of its first byte. */
  readonly offset?: number;
}

/** The error that one record caused, of its usual class, with the record's position. */
export interface RecordError extends HashpinError, Position {
  /** The bytes of the record, or the item as it was given. Unset for a record past the size limit. */
  readonly record: unknown;
}

/** The option that every call on records has. */
export interface BadRecordOptions {
  /**
   * What a bad record does. `"stop"` (default) throws its error. `"skip"` warns, `"collect"` adds the error to
   * `errors`, and a function is given the error; all three go on with the next record.
   */
  onError?: "stop" | "skip" | "collect" | ((error: RecordError) => unknown);
  /** Receives warnings, which otherwise go to `console.warn`. */
  onWarning?: (warning: Warning) => void;
}

/** What has happened so far. */
export interface RecordReport {
  /** Good records. */
  readonly count: number;
  /** Bad records that were passed over, the collected ones included. */
  readonly skipped: number;
  /** With `onError: "collect"`, the error of each. */
  readonly errors: readonly RecordError[];
}

/** Keeps memory constant when every record has an unknown field of its own. */
const WARNINGS_REMEMBERED = 1000;

/** Counts records, and applies `onError`. */
export class Tally {
  readonly report = { count: 0, skipped: 0, errors: [] as RecordError[] };
  private readonly warned = new Set<string>();

  constructor(
    private readonly options: BadRecordOptions & ReadOptions,
    private readonly file: string | undefined,
  ) {
    const { onError = "stop" } = options;
    if (typeof onError !== "function" && !["stop", "skip", "collect"].includes(onError))
      throw invalid(`onError: expected "stop", "skip", "collect" or a function, found ${show(onError)}`);
  }

  get index(): number {
    return this.report.count + this.report.skipped;
  }

  private where({ index, line, offset }: Position): string {
    const bytes = offset === undefined ? "" : ` at offset ${offset}`;
    return placed(this.file, line === undefined ? `record ${index + 1}${bytes}` : `line ${line}`);
  }

  /** Passes on a record's warning. One about the shape of the data is given once, not once a record. */
  warn(warning: Warning, position: Position): void {
    if (warning.code !== "FALLBACK_USED") {
      const subject = warning.message.replace(/\[\d+\]/g, "");
      if (this.warned.has(subject)) return;
      if (this.warned.size >= WARNINGS_REMEMBERED) this.warned.clear();
      this.warned.add(subject);
    }
    this.deliver(warning.code, placed(this.where(position), warning.message), warning.path);
  }

  private deliver(code: Warning["code"], message: string, path = ""): void {
    deliver({ code, message, path, ...(this.file && { file: this.file }) }, this.options);
  }

  /** Gives an error the position of its record. One that is not about the record is thrown as it is. */
  locate(error: unknown, position: Position, record: unknown): RecordError {
    if (!(error instanceof HashpinError) || error instanceof DefinitionError) throw error;
    const message = placed(this.where(position), error.message);
    const stack = error.stack?.replace(error.message, () => message);
    // Not enumerable, so that logging the error does not print the data.
    Object.defineProperty(error, "record", { value: record });
    return Object.assign(error, position, { message, stack }, this.file && { file: this.file }) as RecordError;
  }

  /** Throws, or passes over the record. Returns what the user's function does, which may be a promise. */
  refuse(cause: unknown, position: Position, record: unknown): unknown {
    const error = this.locate(cause, position, record);
    const { onError = "stop" } = this.options;
    if (onError === "stop") throw error;
    this.report.skipped++;
    if (onError === "collect") this.report.errors.push(error);
    else if (onError === "skip") this.deliver("RECORD_SKIPPED", `${error.message} (skipped)`, error.path);
    return typeof onError === "function" ? onError(error) : undefined;
  }

  /** Adds the live report to an iterator. */
  attachTo<T extends object>(records: T): T & RecordReport {
    const { report } = this;
    for (const key of Object.keys(report) as (keyof RecordReport)[])
      Object.defineProperty(records, key, { enumerable: true, get: () => report[key] });
    return records as T & RecordReport;
  }
}
