import { sameInEveryCopy } from "../base/copies.js";
import { HashpinError, printable } from "../base/errors.js";

/** Something that a check of a class against its history found. */
export interface Finding {
  /** Stable across releases: a rule of compatibility, or one of the checks of a history. */
  readonly rule: string;
  /** Only errors fail a check. */
  readonly severity: "error" | "warning";
  /** The stored name. */
  readonly className: string;
  /** The version whose files are concerned. */
  readonly version?: number;
  /** The field, where it is about one. */
  readonly path?: string;
  /** What is wrong. */
  readonly message: string;
  /** What to do about it. */
  readonly remedy: string;
  /** A minimal document that shows the fault, as JSON data. */
  readonly input?: unknown;
  /** The source module or the stashed file that it is about. */
  readonly file?: string;
  /** The line in that file. */
  readonly line?: number;
}

export function finding(
  rule: string,
  className: string,
  message: string,
  remedy: string,
  details: Partial<Finding> = {},
): Finding {
  return { rule, severity: "error", className, message, remedy, ...details };
}

export function isError({ severity }: Finding): boolean {
  return severity === "error";
}

const LONGEST_INPUT = 600;

export function findingText({ rule, severity, className, message, remedy, input, file, line }: Finding): string {
  const place = file ? `${file}${line ? `:${line}` : ""}: ` : "";
  const json = JSON.stringify(input) ?? "";
  const lines = [
    `${place}${severity} ${rule}: ${className}: ${message}`,
    ...(json ? [`input: ${json.length > LONGEST_INPUT ? `${json.slice(0, LONGEST_INPUT)}…` : json}`] : []),
    remedy,
  ];
  return printable(lines.join("\n").replace(/\n\s*/g, "\n  "));
}

/** What the assertions of `hashpin/testing` throw. */
export class HistoryError extends HashpinError {
  override name = "HistoryError";
  override readonly code = "HISTORY";

  constructor(
    /** Everything that the check found. */
    readonly findings: readonly Finding[],
  ) {
    super(findings.map(findingText).join("\n"));
  }
}

sameInEveryCopy({ HistoryError });

/** Throws if any finding is an error, and otherwise returns the warnings. */
export function throwErrors(findings: Finding[]): Finding[] {
  if (findings.some(isError)) throw new HistoryError(findings);
  return findings;
}

/** A command as a remedy gives it. */
export function command(name: string, className?: string): string {
  const argument =
    className === undefined || /^[\w.][\w.-]*$/.test(className) ? className : `'${className.replaceAll("'", "'\\''")}'`;
  return `"hashpin ${name}${argument ? ` ${argument}` : ""}"`;
}
