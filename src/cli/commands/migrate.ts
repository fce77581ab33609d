import { type Command, Option } from "commander";
import { runBatch } from "../data/batch.js";
import { withBatchFlags, withReadFlags, withWriteFlags } from "../data/flags.js";

export function register(program: Command): void {
  const command = program
    .command("migrate")
    .description("Bring files up to today's versions; a dry run without --write or --out.")
    .argument("<files...>", "files, folders or globs")
    .addOption(new Option("--write", "replace each outdated file, once its result is verified").conflicts("out"))
    .option("--out <folder>", "write a migrated copy of the files there, and leave them as they are");
  withReadFlags(withWriteFlags(withBatchFlags(command))).action(async (patterns, flags) => {
    const action = flags.write || flags.out !== undefined ? "migrate" : "rehearse";
    await runBatch(patterns, { ...flags, action });
  });
}
