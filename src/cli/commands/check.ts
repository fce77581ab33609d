import type { Command } from "commander";
import { wholeNumber, withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("check"))
    .description("Check the classes against the lock, and that every old version still loads. Changes nothing.")
    .option("--forward", "also check that old code reads new files")
    .option("--thorough", "also try extreme numbers, and files that leave out fields with a default")
    .option("--seed <number>", "the seed of the generated data (default: 1)", wholeNumber)
    .option("--runs <number>", "samples for each old version (default: 50 or more)", wholeNumber)
    .action(async (flags) => (await import("../history/check.js")).check(flags));
}
