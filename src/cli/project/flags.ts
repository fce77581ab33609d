import { type Command, InvalidArgumentError } from "commander";

export interface CommonFlags {
  readonly schemas?: string[];
  readonly json?: boolean;
}

export function withCommonFlags(command: Command): Command {
  return command
    .option("--schemas <modules...>", "files, folders or globs, in place of those in package.json")
    .option("--json", "print the report as JSON");
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}

/** A version as `2` or `v2`. */
export function versionNumber(text: string): number {
  return wholeNumber(text.replace(/^v/, ""));
}
