#!/usr/bin/env node
import { readdirSync, readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import "../built-ins.js";
import { HashpinError } from "../errors.js";
import { EXIT, UsageError } from "./exit.js";

const { version } = JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8"));
const program = new Command("hashpin")
  .description("Keeps the history of your schemas, and works on the files that they describe.")
  .version(version)
  .showHelpAfterError("Add --help for the usage.")
  .exitOverride();

// Each file in commands/ exports `register(program)`, and imports what is heavy only when its command runs.
const folder = new URL("./commands/", import.meta.url);
for (const file of readdirSync(folder).sort()) {
  if (file.endsWith(".js")) (await import(new URL(file, folder).href)).register(program);
}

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
