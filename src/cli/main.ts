#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { useBuiltIns } from "../built-ins.js";
import { HashpinError } from "../errors.js";
import { register as registerAccept } from "./commands/accept.js";
import { register as registerBump } from "./commands/bump.js";
import { register as registerCheck } from "./commands/check.js";
import { register as registerConvert } from "./commands/convert.js";
import { register as registerDiff } from "./commands/diff.js";
import { register as registerExport } from "./commands/export.js";
import { register as registerInit } from "./commands/init.js";
import { register as registerInspect } from "./commands/inspect.js";
import { register as registerList } from "./commands/list.js";
import { register as registerMigrate } from "./commands/migrate.js";
import { register as registerNew } from "./commands/new.js";
import { register as registerPlan } from "./commands/plan.js";
import { register as registerValidate } from "./commands/validate.js";
import { EXIT, UsageError } from "./exit.js";

useBuiltIns();

const program = new Command("hashpin")
  .description("Keeps the history of your schemas, and works on the files that they describe.")
  .version(manifest.version)
  .showHelpAfterError("Add --help for the usage.")
  .exitOverride();

// A command imports what is heavy only when it runs.
for (const register of [
  registerAccept,
  registerBump,
  registerCheck,
  registerConvert,
  registerDiff,
  registerExport,
  registerInit,
  registerInspect,
  registerList,
  registerMigrate,
  registerNew,
  registerPlan,
  registerValidate,
])
  register(program);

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
