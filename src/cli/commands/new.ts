import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("new")
    .description("Scaffold a pinned class and a test for it.")
    .argument("<Class>", "its name")
    .option("--json", "print the report as JSON")
    .action(async (name, flags) => (await import("../history/new.js")).scaffold(name, flags));
}
