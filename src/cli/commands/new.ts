import { existsSync } from "node:fs";
import { dirname, extname, join, relative } from "node:path";
import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { findLocked } from "../../history/lock.js";
import { ProjectError, shown } from "../../history/project-files.js";
import { record } from "../../history/record.js";
import { t } from "../../schema/builders.js";
import { define } from "../../schema/define.js";
import { UsageError } from "../project/exit.js";
import { lockOrEmpty, lockUpdate, writeAll } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { loadProject } from "../project/load.js";
import { report } from "../project/report.js";
import { readManifest, schemaPatterns } from "../project/settings.js";

/** The extension of a glob, or a choice of them. */
const EXTENSIONS = /\.\{?([\w,]+)\}?$/;

interface Style {
  readonly extension: string;
  readonly commonJs: boolean;
  /** The module that has `test`. None where it is a global. */
  readonly runner: string | undefined;
}

function styleOf(root: string, pattern: string): Style {
  const manifest = readManifest(root);
  const packages = { ...(manifest.dependencies as Dict), ...(manifest.devDependencies as Dict) };
  const allowed = EXTENSIONS.exec(pattern)?.[1].split(",") ?? ["js", "ts"];
  const wanted = "typescript" in packages || existsSync(join(root, "tsconfig.json")) ? "ts" : "js";
  const extension = `.${allowed.includes(wanted) ? wanted : allowed[0]}`;
  const commonJs = extension === ".cjs" || (extension === ".js" && manifest.type !== "module");
  return {
    extension,
    commonJs,
    runner: "vitest" in packages && !commonJs ? "vitest" : "jest" in packages ? undefined : "node:test",
  };
}

function importLine({ commonJs }: Style, names: string, from: string): string {
  return commonJs
    ? `const { ${names} } = require(${JSON.stringify(from)});`
    : `import { ${names} } from ${JSON.stringify(from)};`;
}

function classText(style: Style, name: string, hash: string): string {
  return `${importLine(style, "t, Versioned", "hashpin")}

${style.commonJs ? "" : "export "}class ${name} extends Versioned({
  name: "${name}",
  version: 1,
  hash: "${hash}",
  fields: {
    label: t.string().default("untitled"),
  },
}) {}
${style.commonJs ? `\nmodule.exports = { ${name} };\n` : ""}`;
}

function testText(style: Style, name: string, module: string): string {
  const imports = [
    importLine(style, "deepStrictEqual", "node:assert"),
    ...(style.runner ? [importLine(style, "test", style.runner)] : []),
    importLine(style, "fromPlain, toPlain", "hashpin"),
    importLine(style, "assertSchemasUnchanged, fuzzMigrations, sample", "hashpin/testing"),
    importLine(style, name, module),
  ];
  return `${imports.join("\n")}

test("${name} loads as it was saved", () => {
  const value = sample(${name});
  deepStrictEqual(fromPlain(${name}, toPlain(value)), value);
});

test("${name} is as the lock has it, and every old version loads", () => {
  assertSchemasUnchanged(${name});
  fuzzMigrations(${name});
});
`;
}

/** A path, without its extension, that a glob or a folder covers. Beside the file, if the pattern names just one. */
function placeFor(pattern: string, stem: string): string[] {
  const parts = pattern.replace(EXTENSIONS, "").split("/");
  const isFolder = !extname(pattern) && !pattern.endsWith("*");
  const last = isFolder ? "*" : (parts.pop() as string);
  return [...parts.filter((part) => !/[*{?]/.test(part)), last.includes("*") ? last.replace(/\*+/, stem) : stem];
}

async function scaffold(name: string, flags: CommonFlags): Promise<void> {
  if (!/^\p{Lu}[\p{L}\p{Nd}_]*$/u.test(name) || name === "Versioned")
    throw new UsageError(`expected a class name that starts with a capital, such as Scan, found ${show(name)}`);
  const { root, lockPath, classes } = await loadProject({ tolerant: true });
  const lock = lockOrEmpty(lockPath);
  if (findLocked(lock, name) || classes.some((Class) => Class[DEFINITION].name === name))
    throw new ProjectError(`the project already has a class ${name}. Choose another name.`);
  const patterns = schemaPatterns(root) ?? [];
  const open = patterns.find((one) => !one.startsWith("!") && (one.includes("*") || !extname(one)));
  const style = styleOf(root, open ?? patterns[0]);
  const stem = name.replace(/(?<=[\p{Ll}\p{Nd}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, "-").toLowerCase();
  const module = join(root, ...placeFor(open ?? patterns[0], stem)) + style.extension;
  const test = join(root, existsSync(join(root, "tests")) ? "tests" : "test", `${stem}.test${style.extension}`);
  for (const path of [module, test]) {
    if (existsSync(path))
      throw new ProjectError("the file exists. Move it, or choose another name.", { file: shown(path) });
  }
  const definition = define({ name, version: 1, fields: { label: t.string().default("untitled") } }, undefined);
  const specifier = relative(dirname(test), module)
    .replaceAll("\\", "/")
    .replace(/ts$/, "js")
    .replace(/^(?!\.\.\/)/, "./");
  const written = await writeAll([
    [module, classText(style, name, definition.hash)],
    [test, testText(style, name, specifier)],
    ...(open ? lockUpdate(lockPath, record(lock, definition, currentSnapshot(definition), { draft: true })) : []),
  ]);
  report(flags, { ok: true, name, hash: definition.hash, files: written }, [
    `Wrote ${written.join(", ")}.`,
    `Next: ${open ? "" : 'add the module to "schemas" in package.json, '}give ${name} its fields and run "hashpin accept".`,
  ]);
}

export function register(program: Command): void {
  program
    .command("new")
    .description("Scaffold a pinned class and a test for it.")
    .argument("<Class>", "its name")
    .option("--json", "print the report as JSON")
    .action(scaffold);
}
