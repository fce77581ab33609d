import { existsSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { MigrationError, messageOf } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import type { Warning } from "../base/warnings.js";
import { type Finding, finding } from "../history/findings.js";
import { projectRoot, shown } from "../history/project-files.js";
import { load } from "../io/load.js";
import { type FilePath, toFile } from "../io/paths.js";
import { save } from "../io/save.js";
import { classOfValue, requireClass, type VersionedConstructor } from "../schema/definition.js";

/** @inline */
export interface StashOptions {
  /** The folder of the stash. Default: `hashpin.samples` beside the nearest package.json. */
  readonly stash?: FilePath | undefined;
}

/** A stored name as the name of one folder, on any system. */
function folderName(name: string): string {
  return name.replace(/^\.|\.$|[%/\\*?"<>|]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
}

function folderOf(name: string, { stash }: StashOptions): string {
  return join(stash === undefined ? join(projectRoot(), "hashpin.samples") : toFile(stash), folderName(name));
}

/**
 * Saves an instance as `hashpin.samples/<class>/v<version>/<name>`, where `hashpin check` loads it from then on. A file
 * that is already there stays as it is, so a test can call this on each run. Resolves to the file's path.
 */
export async function stashSample(
  value: object,
  options: StashOptions & {
    /** Its extension picks the format. Default `"sample.json"`. */ readonly name?: string;
  } = {},
): Promise<string> {
  const { name, version } = requireClass(classOfValue(Object(value)))[DEFINITION];
  const folder = join(folderOf(name, options), `v${version}`);
  const file = join(folder, folderName(options.name ?? "sample.json"));
  if (existsSync(file)) return file;
  await mkdir(folder, { recursive: true });
  await save(value, file);
  return file;
}

async function filesIn(folder: string): Promise<string[]> {
  const entries = existsSync(folder) ? await readdir(folder, { withFileTypes: true }) : [];
  const kept = entries.filter(({ name }) => !/^\.|\.md$|^Thumbs\.db$/i.test(name));
  const paths = kept.map((entry) =>
    entry.isDirectory() ? filesIn(join(folder, entry.name)) : [join(folder, entry.name)],
  );
  return (await Promise.all(paths)).flat().sort();
}

async function warningsOf(
  Class: VersionedConstructor,
  file: string,
  assumeVersion: number | undefined,
): Promise<Warning[]> {
  const warnings: Warning[] = [];
  const options = { assumeVersion, preload: "*" as const, onWarning: (warning: Warning) => warnings.push(warning) };
  try {
    await load(Class as never, file, options);
  } catch (error) {
    if (!(error instanceof MigrationError && error.message.includes("upgradeInPlace"))) throw error;
    // Such a step runs only on a file that may be rewritten, and a stashed one may not.
    const folder = await mkdtemp(join(tmpdir(), "hashpin-"));
    try {
      await copyFile(file, join(folder, basename(file)));
      await load(Class as never, join(folder, basename(file)), { ...options, upgradeInPlace: true });
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }
  return warnings;
}

/** Loads every stashed file of a class, but for the versions that it no longer reads. */
export async function checkStash(
  Class: VersionedConstructor,
  options: StashOptions,
): Promise<{ files: number; findings: Finding[] }> {
  const { name, oldNames, oldestVersion, unversioned } = Class[DEFINITION];
  const findings: Finding[] = [];
  let files = 0;
  for (const folder of [name, ...oldNames].map((stored) => folderOf(stored, options))) {
    for (const file of await filesIn(folder)) {
      const digits = /^[\\/]v(\d+)[\\/]/.exec(file.slice(folder.length))?.[1];
      const version = digits === undefined ? undefined : Number(digits);
      if ((version ?? oldestVersion) < oldestVersion) continue;
      files++;
      const report = (rule: string, reason: string, remedy: string): unknown =>
        findings.push(
          finding(rule, name, reason.replace(`${file}: `, "").replace(`${name}: `, ""), remedy, {
            version,
            file: shown(file),
          }),
        );
      try {
        for (const { code, message } of await warningsOf(
          Class,
          file,
          unversioned === undefined ? version : undefined,
        )) {
          if (code !== "NO_ENVELOPE") report("stash-lossy", message, "Make a step rename, convert or drop this field.");
        }
      } catch (error) {
        report("stash-fails", messageOf(error), "Fix the class or its steps so that this file loads again.");
      }
    }
  }
  return { files, findings };
}
