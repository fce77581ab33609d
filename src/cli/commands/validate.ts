import type { Command } from "commander";
import { runBatch } from "../data/batch.js";
import { withBatchFlags, withReadFlags } from "../data/flags.js";

export function register(program: Command): void {
  const command = program
    .command("validate")
    .description("Check that files load with the project's classes.")
    .argument("<files...>", "files, folders or globs");
  withReadFlags(withBatchFlags(command)).action((patterns, flags) =>
    runBatch(patterns, { ...flags, action: "validate" }),
  );
}
