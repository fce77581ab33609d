#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { HashpinError } from "../base/errors.js";
import { useBuiltIns } from "../io/built-ins.js";
import { EXIT, UsageError } from "./project/exit.js";

useBuiltIns();

const program = new Command("hashpin")
  .description("Keeps the history of your schemas, and works on the files that they describe.")
  .version(manifest.version)
  .showHelpAfterError("Add --help for the usage.")
  .exitOverride();

/** Each module exports `register(program)`. Only the one that runs is imported, since most are heavy. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  accept: () => import("./commands/accept.js"),
  bump: () => import("./commands/bump.js"),
  check: () => import("./commands/check.js"),
  convert: () => import("./commands/convert.js"),
  diff: () => import("./commands/diff.js"),
  export: () => import("./commands/export.js"),
  infer: () => import("./commands/infer.js"),
  init: () => import("./commands/init.js"),
  inspect: () => import("./commands/inspect.js"),
  list: () => import("./commands/list.js"),
  migrate: () => import("./commands/migrate.js"),
  new: () => import("./commands/new.js"),
  plan: () => import("./commands/plan.js"),
  validate: () => import("./commands/validate.js"),
};
const [, , name] = process.argv;
for (const load of Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]] : Object.values(COMMANDS))
  (await load()).register(program);

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.fine : EXIT.usage;
  else if (error instanceof HashpinError) {
    console.error(`hashpin: ${error.message}`);
    process.exitCode = error instanceof UsageError ? EXIT.usage : EXIT.findings;
  } else throw error;
}
