import type { Command } from "commander";
import { withBatchFlags, withReadFlags } from "../data/options.js";

export function register(program: Command): void {
  const command = program
    .command("validate")
    .description("Check that files load with the project's classes.")
    .argument("<files...>", "files, folders or globs");
  withReadFlags(withBatchFlags(command)).action(async (patterns, flags) =>
    (await import("../data/batch.js")).runBatch(patterns, { ...flags, action: "validate" }),
  );
}
