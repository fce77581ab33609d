import type { Command } from "commander";
import { withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("list"))
    .description("List the classes and their versions.")
    .action(async (flags) => (await import("../history/list.js")).list(flags));
}
