import { existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import type { Command } from "commander";
import { messageOf, placed } from "../../base/errors.js";
import { syncFolder } from "../../io/atomic.js";
import { backendOf } from "../../io/signature.js";
import { realTarget, standardStreamAt } from "../../io/target.js";
import { isJsonLines, namedFormat } from "../../stream/formats.js";
import type { ReadFlags, WriteFlags } from "../data/flags.js";
import { wholeNumber, withReadFlags, withWriteFlags } from "../data/flags.js";
import { holdsRecords, Input, loadClasses } from "../data/input.js";
import { Output } from "../data/output.js";
import { UsageError } from "../project/exit.js";

interface ConvertFlags extends ReadFlags, WriteFlags {
  to?: string;
  indent?: number;
  tables?: boolean;
}

async function convert(source: string, target: string, flags: ConvertFlags): Promise<void> {
  if (existsSync(source) && existsSync(target) && realpathSync(source) === realpathSync(target))
    throw new UsageError('the two files are the same. To upgrade a file in place, use "hashpin migrate --write".');
  const input = new Input(source, await loadClasses(flags), flags, true);
  const output = new Output(input, target, flags);
  if (holdsRecords(source, flags) || isJsonLines(target)) {
    const format = namedFormat({ backend: flags.to }, target);
    if (!format || (format === "jsonl" && !flags.to && !isJsonLines(target)))
      throw new UsageError("a sequence of records converts only to .jsonl, .ndjson or .msgpack", { file: target });
    await output.records(format);
  } else {
    try {
      backendOf(target, flags.to);
    } catch (cause) {
      throw new UsageError(messageOf(cause).replace(/pass the option backend.*/, "or add --to."), { cause });
    }
    await output.document(await input.document());
    await syncFolder(dirname(realpathSync(target)));
  }
  for (const { message } of input.warnings) console.error(`warning: ${message}`);
  // A document that went to the standard output must be all that is there.
  if (standardStreamAt(realTarget(target)) !== 1) console.log(placed(`${source} -> ${target}`));
}

export function register(program: Command): void {
  const command = program
    .command("convert")
    .description("Write a file in another format, at today's version.")
    .argument("<in>")
    .argument("<out>")
    .option("--to <name>", "the format to write, in place of the one that the extension picks")
    .option("--indent <n>", "JSON: spaces a level", wholeNumber(0))
    .option("--tables", "HDF5 and MessagePack: store lists of instances by column")
    .option("--no-tables", "store them one by one");
  withReadFlags(withWriteFlags(command)).action(convert);
}
