import type { Command } from "commander";
import { wholeNumber, withFormatFlags } from "../data/options.js";

export function register(program: Command): void {
  const command = program
    .command("inspect")
    .description("Show the classes, versions, shapes and sizes in a file, with no schema needed.")
    .argument("<file>")
    .option("--depth <n>", "levels of the tree to show", wholeNumber(0))
    .option("--json", "print the tree as JSON");
  withFormatFlags(command).action(async (file, flags) => (await import("../data/inspect.js")).inspect(file, flags));
}
