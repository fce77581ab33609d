/**
 * What happens when code with one schema reads a file written with the other, and no step runs. `"lossy"`: it loads,
 * but a value is left behind or read as another. `"breaking"`: some files do not load.
 */
export type Verdict = "compatible" | "lossy" | "breaking";

/** The stable name of a kind of change. */
export type RuleId =
  | "required-field-added"
  | "optional-field-added"
  | "required-field-dropped"
  | "optional-field-dropped"
  | "field-renamed"
  | "field-made-required"
  | "field-made-optional"
  | "default-added"
  | "default-removed"
  | "default-changed"
  | "alias-added"
  | "alias-removed"
  | "fallback-added"
  | "fallback-removed"
  | "type-widened"
  | "type-narrowed"
  | "type-replaced"
  | "type-changed"
  | "dtype-changed"
  | "shape-changed"
  | "null-added"
  | "null-removed"
  | "union-member-added"
  | "union-member-removed"
  | "literal-added"
  | "literal-removed"
  | "enum-member-added"
  | "enum-member-removed"
  | "enum-renamed"
  | "constraint-tightened"
  | "constraint-loosened"
  | "unknown-policy-changed"
  | "envelope-changed"
  | "skip-defaults-changed"
  | "class-renamed"
  | "nested-version-changed"
  | "subclass-added"
  | "subclass-removed";

/** One difference between two schemas. */
export interface Change {
  /** The id of the rule that judged it, such as `"type-widened"`. Ids are stable. */
  readonly rule: RuleId;
  /** What has happened at the path. */
  readonly kind: "added" | "removed" | "changed";
  /** The field, as in `probes[].gain`. Empty for the class itself. */
  readonly path: string;
  /** The change in words. */
  readonly message: string;
  /** New code reading old files. */
  readonly backward: Verdict;
  /** Old code reading new files. */
  readonly forward: Verdict;
}

export type Verdicts = readonly [backward: Verdict, forward: Verdict];

export const HARMLESS: Verdicts = ["compatible", "compatible"];
export const WIDER: Verdicts = ["compatible", "breaking"];
export const NARROWER: Verdicts = ["breaking", "compatible"];

export function verdictOf(reads: boolean): Verdict {
  return reads ? "compatible" : "breaking";
}

export function worst(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes("breaking") ? "breaking" : verdicts.includes("lossy") ? "lossy" : "compatible";
}

export function change(rule: RuleId, path: string, message: string, [backward, forward]: Verdicts): Change {
  const kind = /-field-added$/.test(rule) ? "added" : /-field-dropped$/.test(rule) ? "removed" : "changed";
  return { rule, kind, path, message, backward, forward };
}

export function harmsOldFiles({ backward }: Change): boolean {
  return backward !== "compatible";
}

/** A change in one line: `gain: min raised from 0 to 1`. */
export function changeText({ path, message }: Change): string {
  return path ? `${path}: ${message}` : message;
}
