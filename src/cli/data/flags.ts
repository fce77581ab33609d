import { type Command, InvalidArgumentError, Option } from "commander";
import type { CompressionName } from "../../backend/options.js";
import type { Limits } from "../../tree/limits.js";

/** How to parse a file. */
export interface FormatFlags {
  backend?: string;
  encoding?: string;
  records?: boolean;
  limit?: Partial<Limits>;
}

/** How to load a file. */
export interface ReadFlags extends FormatFlags {
  schemas?: string[];
  class?: string;
  assumeVersion?: number;
}

export interface WriteFlags {
  allowLoss?: boolean;
  compression?: { name: CompressionName; level?: number };
}

export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** For a command that works through many files. */
export interface BatchFlags {
  workers?: number;
  shard?: Shard;
  progress?: boolean;
  json?: boolean;
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least}.`);
  };
}

function parseLimit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [name, value] = text.split("=");
  if (value && Number(value) >= 0) return { ...earlier, [name]: Number(value) };
  throw new InvalidArgumentError("Expected a name and a number, such as documentBytes=4e9.");
}

function parseShard(text: string): Shard {
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  // Job arrays count from 0 or from 1. With n and 0 the same shard, both cover every file once.
  if (count > 0 && index <= count) return { index: index % count, count };
  throw new InvalidArgumentError("Expected i/n with i from 1 to n, such as 2/8.");
}

function parseCompression(text: string): WriteFlags["compression"] {
  const [, name, level] = /^(none|gzip|zstd|lzf|blosc)(?::(\d+))?$/.exec(text) ?? [];
  if (name) return { name: name as CompressionName, level: level ? Number(level) : undefined };
  throw new InvalidArgumentError("Expected none, gzip, zstd, lzf or blosc, with a level if you like, as in gzip:6.");
}

export function withFormatFlags(command: Command): Command {
  return command
    .option("--backend <name>", "the format to read, in place of the one that the extension picks")
    .option("--encoding <name>", "the encoding of text that is not Unicode, such as windows-1252")
    .option("--records", "read sequences of records, as .jsonl and .ndjson files always are")
    .option("--limit <name=value>", "change one of the limits, such as documentBytes=4e9", parseLimit);
}

export function withReadFlags(command: Command): Command {
  return withFormatFlags(command)
    .option("--schemas <modules...>", "the modules with the classes, in place of those in package.json")
    .option("--class <name>", "the class of the files; needed for files without an envelope")
    .option("--assume-version <n>", "the version of files without an envelope", wholeNumber(0));
}

export function withWriteFlags(command: Command): Command {
  return command
    .option("--compression <name[:level]>", "HDF5: the filter, in place of the one that is found", parseCompression)
    .option(
      "--allow-loss",
      "go on where a fallback replaces a value, --assume-version overrules a file, or attributes of HDF5 datasets are left out",
    );
}

export function withBatchFlags(command: Command): Command {
  return command
    .addOption(new Option("-j, --workers <n>", "worker threads (default: one a core)").argParser(wholeNumber(1)))
    .option("--shard <i/n>", "take only the i-th of n parts of the files", parseShard)
    .option("--progress", "show progress even when not on a terminal")
    .option("--no-progress", "show no progress")
    .option("--json", "print the report as JSON");
}
