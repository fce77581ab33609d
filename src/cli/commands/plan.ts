import type { Command } from "commander";
import { versionNumber, withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("plan"))
    .description("Show the steps that loading an old file would run.")
    .argument("<Class>", "the class")
    .argument("[from]", "the version of the file (default: the oldest)", versionNumber)
    .action(async (name, from, flags) => (await import("../history/plan.js")).plan(name, from, flags));
}
