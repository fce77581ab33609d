import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { HashpinError, printable } from "../../base/errors.js";
import { fileError } from "../../base/file-errors.js";
import { DEFINITION } from "../../base/marks.js";
import { compareText } from "../../base/objects.js";
import { fileStem } from "../../export/common/names.js";
import { namespaceOf } from "../../export/common/namespace.js";
import * as exporters from "../../export/index.js";
import { findLocked, type Lock } from "../../history/lock.js";
import { readLock } from "../../history/project-files.js";
import { realTarget, replaceFile, writeChunks } from "../../io/atomic.js";
import type { VersionedConstructor } from "../../schema/definition.js";
import type { ClassOf } from "../../schema/type.js";
import { UsageError } from "../project/exit.js";
import { wholeNumber } from "../project/flags.js";
import { findClass, loadProject } from "../project/load.js";

const FORMATS = ["json-schema", "avro", "proto", "typescript", "zod", "python"] as const;

interface ExportFlags {
  format: (typeof FORMATS)[number];
  out?: string;
  at?: number;
  allVersions?: boolean;
  separateFiles?: boolean;
  sharedRefs?: boolean;
  namespace?: string;
  strict?: boolean;
  json?: boolean;
  schemas?: string[];
}

const OPTIONAL_FLAGS = { separateFiles: "--separate-files", sharedRefs: "--shared-refs", namespace: "--namespace" };

interface Target {
  readonly extension: string;
  readonly flags: readonly string[];
  run(Class: ClassOf<object>, options: exporters.ExportOptions): unknown;
}

const TARGETS: Record<ExportFlags["format"], Target> = {
  "json-schema": { extension: "schema.json", flags: ["separateFiles", "sharedRefs"], run: exporters.toJsonSchema },
  avro: { extension: "avsc", flags: ["namespace"], run: exporters.toAvro },
  proto: { extension: "proto", flags: ["namespace"], run: exporters.toProto },
  typescript: { extension: "ts", flags: ["sharedRefs"], run: exporters.toTypeScript },
  zod: { extension: "zod.ts", flags: ["sharedRefs"], run: exporters.toZod },
  python: { extension: "py", flags: [], run: exporters.toPython },
};

function checkFlags(flags: ExportFlags): void {
  for (const [key, flag] of Object.entries(OPTIONAL_FLAGS)) {
    if (key in flags && !TARGETS[flags.format].flags.includes(key))
      throw new UsageError(`${flag} does not apply to --format ${flags.format}. Leave it out.`);
  }
  if (flags.out === undefined && (flags.separateFiles || flags.json))
    throw new UsageError(`${flags.json ? "--json" : "--separate-files"} needs --out <folder>.`);
  try {
    namespaceOf(flags);
  } catch (cause) {
    throw new UsageError(`--${(cause as Error).message}`, { cause });
  }
}

function versionsOf(Class: VersionedConstructor, lock: Lock | undefined, { at, allVersions }: ExportFlags): number[] {
  const { name, oldNames, version } = Class[DEFINITION];
  const locked = (lock && findLocked(lock, name, ...oldNames))?.versions.map((entry) => entry.version) ?? [];
  const all = [...new Set([...locked, version])];
  return allVersions ? all : all.filter((other) => other === (at ?? version));
}

function toText(output: unknown): string {
  // JSON leaves some characters as they are that a terminal would obey.
  return typeof output === "string" ? output : `${printable(JSON.stringify(output, null, 2))}\n`;
}

function exportFiles(
  classes: readonly VersionedConstructor[],
  lock: Lock | undefined,
  flags: ExportFlags,
  onWarning: (warning: exporters.ExportWarning) => void,
): Map<string, string> {
  const { extension, run } = TARGETS[flags.format];
  const jobs = classes.flatMap((Class) => versionsOf(Class, lock, flags).map((version) => ({ Class, version })));
  const isCurrent = ({ Class, version }: (typeof jobs)[number]): number =>
    Number(version === Class[DEFINITION].version);
  const files = new Map<string, string>();
  // Locked versions come last. A separate file that they refer to also allows the older classes inside it.
  for (const { Class, version } of jobs.toSorted((left, right) => isCurrent(right) - isCurrent(left))) {
    const output = run(Class as never, { ...flags, ...(lock && { lock }), version, onWarning });
    const outputs = flags.separateFiles
      ? (output as object)
      : { [`${fileStem({ name: Class[DEFINITION].name, version })}.${extension}`]: output };
    for (const [name, content] of Object.entries(outputs)) files.set(name, toText(content));
  }
  return new Map([...files].sort(([left], [right]) => compareText(left, right)));
}

async function writeFiles(folder: string, files: ReadonlyMap<string, string>): Promise<string[]> {
  const folded = new Map([...files.keys()].map((name) => [name.toLowerCase(), name]));
  const twin = [...files.keys()].find((name) => folded.get(name.toLowerCase()) !== name);
  if (twin) {
    throw new UsageError(
      `${twin} and ${folded.get(twin.toLowerCase())} are one file on Windows and macOS. Export those classes to different folders.`,
    );
  }
  const paths: string[] = [];
  for (const [name, text] of files) {
    const path = join(folder, name);
    try {
      await mkdir(folder, { recursive: true });
      await replaceFile(realTarget(path), (descriptor) => writeChunks(descriptor, [Buffer.from(text)]));
    } catch (error) {
      throw fileError(error, "write", path);
    }
    paths.push(path);
  }
  return paths;
}

async function runExport(names: readonly string[], flags: ExportFlags): Promise<void> {
  checkFlags(flags);
  const project = await loadProject({ schemas: flags.schemas });
  const classes = names.length > 0 ? names.map((name) => findClass(project, name)) : project.classes;
  if (classes.length === 0) throw new UsageError('the schema modules define no class. Add one with "hashpin new".');
  const needsLock =
    flags.allVersions || classes.some((Class) => (flags.at ?? Class[DEFINITION].version) !== Class[DEFINITION].version);
  const lock = needsLock || existsSync(project.lockPath) ? readLock(project.lockPath) : undefined;
  const lacking = classes.filter((Class) => versionsOf(Class, lock, flags).length === 0);
  if (lacking.length > 0) {
    throw new UsageError(
      `the lock has no version ${flags.at} of ${lacking.map((Class) => Class[DEFINITION].name).join(", ")}. See "hashpin list".`,
    );
  }

  const warnings = new Map<string, exporters.ExportWarning>();
  const files = exportFiles(classes, lock, flags, (warning) => warnings.set(warning.message, warning));
  if (flags.out === undefined && files.size > 1)
    throw new UsageError(`this would print ${files.size} files. Add --out <folder>, or name one class and version.`);
  const refused = flags.strict && warnings.size > 0;
  const paths = refused || flags.out === undefined ? [] : await writeFiles(flags.out, files);
  if (flags.json) process.stdout.write(toText({ files: paths, warnings: [...warnings.values()] }));
  else {
    for (const message of warnings.keys()) console.error(`hashpin: ${message}`);
    for (const path of paths) console.log(printable(path));
  }
  if (refused)
    throw new HashpinError(
      `${flags.format} cannot express all of this, so nothing was written. Leave out --strict to accept that.`,
    );
  if (flags.out === undefined) process.stdout.write([...files.values()][0]);
}

export function register(program: Command): void {
  program
    .command("export")
    .description("Write classes as JSON Schema, Avro, Protocol Buffers, TypeScript, Zod or Python.")
    .argument("[Classes...]", "stored names (default: every class)")
    .addOption(new Option("-f, --format <format>", "the target").choices(FORMATS).makeOptionMandatory())
    .option("-o, --out <folder>", "write a file for each class and version there (default: print one)")
    .option("--at <version>", "export this locked version in place of the current one", wholeNumber)
    .addOption(new Option("--all-versions", "export every locked version too").conflicts("at"))
    .option("--separate-files", "json-schema: refer to nested classes by file")
    .option("--shared-refs", "json-schema, typescript, zod: describe files saved with sharedRefs")
    .option("--namespace <name>", "avro, proto: the namespace or package")
    .option("--strict", "write nothing and exit with 1 if the target cannot express something")
    .option("--json", "with --out: list the files and warnings as JSON")
    .option("--schemas <modules...>", "the schema modules, in place of those in package.json")
    .action(runExport);
}
