import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("init")
    .description("Set a project up: name its schema modules in package.json, and start its lock file.")
    .option("--schemas <modules...>", 'files, folders or globs (default: "src/schemas/**/*")')
    .option("--json", "print the report as JSON")
    .action(async (flags) => (await import("../history/init.js")).init(flags));
}
