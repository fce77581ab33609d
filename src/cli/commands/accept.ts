import type { Command } from "commander";
import { withCommonFlags } from "../history/flags.js";

export function register(program: Command): void {
  withCommonFlags(program.command("accept"))
    .description("Write the current pins into the source and update the lock, unless old files would not survive.")
    .argument("[Classes...]", "only these classes")
    .option("--force", "accept even so, for classes whose old files do not matter")
    .option("--readers-updated", 'forget the changes within a version that "check --forward" reports')
    .action(async (names, flags) => (await import("../history/accept.js")).accept(names, flags));
}
