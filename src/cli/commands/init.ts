import { existsSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { Command } from "commander";
import { LOCK_FILE } from "../../history/lock.js";
import { projectRoot, readEditable } from "../../history/project-files.js";
import { UsageError } from "../project/exit.js";
import { lockOrEmpty, lockUpdate, writeAll } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { report } from "../project/report.js";
import { findModules, schemaPatterns } from "../project/settings.js";

const DEFAULT_SCHEMAS = ["src/schemas/**/*"];

/** The text of package.json with one more key at its end, and all else as it was. */
function withSettings(text: string, schemas: readonly string[]): string {
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const end = text.lastIndexOf("}");
  const body = text.slice(0, end).trimEnd();
  const list = schemas.map((pattern) => JSON.stringify(pattern)).join(", ");
  const lines = [
    body + (body.endsWith("{") ? "" : ","),
    `${unit}"hashpin": {`,
    `${unit}${unit}"schemas": [${list}]`,
    `${unit}}`,
  ];
  return [...lines, text.slice(end)].join(newline);
}

async function init(flags: CommonFlags): Promise<void> {
  const root = projectRoot();
  const [manifest, lockPath] = [join(root, "package.json"), join(root, LOCK_FILE)];
  const fromRoot = (path: string): string => relative(root, resolve(path)).replaceAll("\\", "/");
  const given = flags.schemas?.map((pattern) => pattern.replace(/[^!].*/, fromRoot));
  const existing = schemaPatterns(root);
  if (existing && given && `${existing}` !== `${given}`)
    throw new UsageError('package.json already has "hashpin": { "schemas": […] }. Edit the list there.');
  const schemas = existing ?? given ?? DEFAULT_SCHEMAS;
  const files = lockUpdate(lockPath, lockOrEmpty(lockPath));
  if (!existing) {
    const text = existsSync(manifest) ? readEditable(manifest) : '{\n  "type": "module"\n}\n';
    files.unshift([manifest, withSettings(text, schemas)]);
  }
  const written = await writeAll(files);
  const next =
    (await findModules(schemas, root)).length > 0
      ? 'pin and lock your classes with "hashpin accept"'
      : 'make a class with "hashpin new <Class>"';
  report(flags, { ok: true, schemas, files: written }, [
    written.length > 0 ? `Wrote ${written.join(", ")}.` : "The project is already set up.",
    `Schemas are in ${schemas.join(", ")}.`,
    `Next: ${next}, and run "hashpin check" in CI.`,
  ]);
}

export function register(program: Command): void {
  program
    .command("init")
    .description("Set a project up: name its schema modules in package.json, and start its lock file.")
    .option("--schemas <modules...>", 'files, folders or globs (default: "src/schemas/**/*")')
    .option("--json", "print the report as JSON")
    .action(init);
}
