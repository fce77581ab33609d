import type { Command } from "commander";
import { withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("bump"))
    .description("Raise the version of a class, repin it, write its migration step and update the lock.")
    .argument("<Class>", "the class")
    .option("--typed", "write the step as migration.typed, with the old fields written out")
    .option("--no-guess", "guess no renames and no values")
    .action(async (name, flags) => (await import("../history/bump.js")).bump(name, flags));
}
