import { type Command, Option } from "commander";
import { show } from "../../base/show.js";
import { inferModule } from "../../infer/infer.js";
import { isClassName } from "../../infer/names.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import { findFiles } from "../data/files.js";
import { type FormatFlags, withFormatFlags } from "../data/flags.js";
import { holdsRecords } from "../data/input.js";
import { UsageError } from "../project/exit.js";

interface InferFlags extends FormatFlags {
  name: string;
  versionKey?: string;
  envelope: boolean;
}

async function infer(patterns: string[], flags: InferFlags): Promise<void> {
  const { name, versionKey, backend, encoding, limit } = flags;
  if (!isClassName(name))
    throw new UsageError(`--name: expected a class name that starts with a capital, such as Scan, found ${show(name)}`);
  if (versionKey !== undefined && (versionKey === "" || isReservedKey(versionKey)))
    throw new UsageError(`--version-key: expected a key of the file's own, such as version, found ${show(versionKey)}`);
  const options = { backend, encoding, limits: limit, onWarning(): void {} };
  const found = await findFiles(patterns, { backend });
  const files = found.map(({ path }) => ({ path, holdsRecords: holdsRecords(path, flags), options }));
  process.stdout.write(await inferModule(files, { name, envelope: flags.envelope ? versionKey : false }));
}

export function register(program: Command): void {
  const command = program
    .command("infer")
    .description("Print a module with a pinned class that loads the given files.")
    .argument("<files...>", "samples of one kind of file: files, folders or globs")
    .option("--name <Class>", "the name of the class", "Root")
    .addOption(
      new Option("--version-key <key>", "the key under which the files have their version").conflicts("envelope"),
    )
    .option("--no-envelope", "store no version: a save writes the fields alone");
  withFormatFlags(command).action(infer);
}
