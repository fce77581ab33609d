import { placed } from "../base/errors.js";
import type { Warning } from "../base/warnings.js";
import { sourceOfValue } from "../codec/source.js";

const LISTED = 5;

/** The warning for a value that is written in another format than it came from, if its file held more than values. */
export function leftOutOf(value: object, format: string, file: string): Warning | undefined {
  const source = sourceOfValue(value);
  const parts = source && source.format !== format ? source.leavesOut() : [];
  if (parts.length === 0) return undefined;
  const listed =
    parts.slice(0, LISTED).join(", ") + (parts.length > LISTED ? ` and ${parts.length - LISTED} more` : "");
  const message = placed(file, `${format} has no place for ${listed}. To keep everything, save as ${source?.format}.`);
  return { code: "LEFT_OUT", message, path: "", file };
}
