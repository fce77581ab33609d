import { HashpinError } from "../../base/errors.js";

export const EXIT = { fine: 0, findings: 1, usage: 2 } as const;

/** A command was called wrongly. */
export class UsageError extends HashpinError {
  override name = "UsageError";
  override readonly code = "USAGE";
}
