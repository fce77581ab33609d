import { existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { backendFor } from "../../backend/registry.js";
import { messageOf, placed } from "../../errors.js";
import { syncFolder } from "../../io/atomic.js";
import { isJsonLines, namedFormat } from "../../io/stream/formats.js";
import { UsageError } from "../exit.js";
import { holdsRecords, Input, loadClasses } from "./input.js";
import type { ReadFlags, WriteFlags } from "./options.js";
import { Output } from "./output.js";

export interface ConvertFlags extends ReadFlags, WriteFlags {
  to?: string;
  indent?: number;
  tables?: boolean;
}

export async function convert(source: string, target: string, flags: ConvertFlags): Promise<void> {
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
      backendFor(target, flags.to);
    } catch (cause) {
      throw new UsageError(messageOf(cause).replace(/pass the option backend.*/, "or add --to."), { cause });
    }
    await output.document(await input.document());
    await syncFolder(dirname(realpathSync(target)));
  }
  for (const { message } of input.warnings) console.error(`warning: ${message}`);
  console.log(placed(`${source} -> ${target}`));
}
