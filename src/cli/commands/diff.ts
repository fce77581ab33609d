import { type Command, Option } from "commander";
import { versionNumber, withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("diff"))
    .description("Show what changed between two versions of a class, judged backward and forward.")
    .argument("<Class>", "the class")
    .argument("[from]", "a version (default: the last one that differs from the source)", versionNumber)
    .argument("[to]", "a version (default: the source)", versionNumber)
    .addOption(new Option("--markdown", "print a section for a changelog").conflicts("json"))
    .action(async (name, from, to, flags) => (await import("../history/diff.js")).diff(name, from, to, flags));
}
