import type { Command } from "commander";
import { wholeNumber, withReadFlags, withWriteFlags } from "../data/options.js";

export function register(program: Command): void {
  const command = program
    .command("convert")
    .description("Write a file in another format, at today's version.")
    .argument("<in>")
    .argument("<out>")
    .option("--to <name>", "the format to write, in place of the one that the extension picks")
    .option("--indent <n>", "JSON: spaces a level", wholeNumber(0))
    .option("--tables", "HDF5 and MessagePack: store lists of instances by column")
    .option("--no-tables", "store them one by one");
  withReadFlags(withWriteFlags(command)).action(async (source, target, flags) =>
    (await import("../data/convert.js")).convert(source, target, flags),
  );
}
