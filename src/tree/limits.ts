import { formatPath, invalid, LimitError, type PathKey } from "../base/errors.js";

/** Bounds on what a document may cost. `Infinity` lifts one. */
export interface Limits {
  /** Levels of nesting, on load and on save. Default 1,000. */
  depth: number;
  /** Bytes of a document that is read whole. Default 2 GiB. */
  documentBytes: number;
  /** Values that YAML aliases and merge keys may add to a document. Default 5 million. */
  aliasValues: number;
  /** Bytes that compressed arrays may expand to in memory. Default 1 GiB. */
  arrayBytes: number;
}

const DEFAULTS: Readonly<Limits> = { depth: 1000, documentBytes: 2 ** 31, aliasValues: 5e6, arrayBytes: 2 ** 30 };

export function resolveLimits(given: Partial<Limits> | undefined): Readonly<Limits> {
  if (!given) return DEFAULTS;
  const limits = { ...DEFAULTS };
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(DEFAULTS, name) || typeof value !== "number" || !(value >= 0)) {
      throw invalid(
        `limits: expected a number for one of ${Object.keys(DEFAULTS).join(", ")}, found ${name}: ${value}`,
      );
    }
    limits[name as keyof Limits] = value;
  }
  return limits;
}

/** The error for a document past a limit. `found` says what was met, as in "the document has 12 bytes". */
export function pastLimit(
  name: keyof Limits,
  limits: Limits,
  found: string,
  keys: readonly PathKey[] = [],
): LimitError {
  return new LimitError(`${found}, past the limit of ${limits[name]}. If that is intended, raise limits.${name}.`, {
    path: formatPath(keys.slice(0, 12)),
  });
}

/** How deep a parser may go. Envelopes, arrays and columns nest below the values that `limits.depth` counts. */
export function parserDepth({ depth }: Limits): number {
  return depth + 100;
}

/** The error for data that is nested past `limits.depth`. */
export function tooDeep(limits: Limits, keys?: readonly PathKey[]): LimitError {
  return pastLimit("depth", limits, "the data is nested too deeply", keys);
}
