import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { DefinitionError, messageOf } from "../base/errors.js";
import { codeOf } from "../base/file-errors.js";
import type { Dict } from "../base/objects.js";
import { runTimeRequire } from "../base/platform/run-time-require.js";
import type { MigrationStep } from "../migrate/builder.js";
import { toStep } from "../schema/steps.js";
import { readTree } from "./load.js";
import { type FilePath, toFile } from "./paths.js";

const STEP_FILE = /^(\d+)_.*\.(?:json|[cm]?[jt]s)$/is;
/** What compilers and test runners leave beside a step. */
const COMPANION = /\.(?:d|test|spec)\.[cm]?[jt]s$/i;

/** The comments keep bundlers from following it. Jest cannot import, but its `require` compiles what it is given. */
async function importAtRunTime<Exports>(specifier: string, path: string = specifier): Promise<Exports> {
  try {
    return await import(/* webpackIgnore: true */ /* @vite-ignore */ specifier);
  } catch (error) {
    if (!codeOf(error)?.startsWith("ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING")) throw error;
    return runTimeRequire()(path);
  }
}

async function importModule(file: string): Promise<Dict> {
  if (/js$/i.test(file)) return importAtRunTime(pathToFileURL(file).href, file);
  const { createJiti } = await importAtRunTime<typeof import("jiti")>("jiti");
  return createJiti(file, { fsCache: false, interopDefault: false }).import(file);
}

async function readStep(file: string): Promise<unknown> {
  if (/json$/i.test(file)) return (await readTree([], file, { backend: "json" })).tree;
  const module = await importModule(file).catch((cause) => {
    throw new DefinitionError(`cannot import the step: ${messageOf(cause)}`, { file, cause });
  });
  // CommonJS is its own default export, which holds another if it was compiled from an ES module.
  const step = (module.default as Dict | undefined)?.default ?? module.default ?? module;
  if (step !== module || Array.isArray(step) || typeof step === "function") return step;
  throw new DefinitionError("found no default export. Export migration(), a function or a JSON Patch.", { file });
}

async function stepFiles(folder: string): Promise<Map<number, string>> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((cause) => {
    throw new DefinitionError(`cannot read the folder of migrations: ${messageOf(cause)}`, { file: folder, cause });
  });
  const files = new Map<number, string>();
  for (const entry of entries) {
    const match = STEP_FILE.exec(entry.name);
    if (!match || COMPANION.test(entry.name) || entry.isDirectory()) continue;
    const [from, file] = [Number(match[1]), join(folder, entry.name)];
    if (files.has(from))
      throw new DefinitionError(`found two steps from version ${from}: ${files.get(from)} and ${file}. Remove one.`);
    files.set(from, file);
  }
  return files;
}

/**
 * The steps in a folder, for the `migrations` option: `N_description.json` (a JSON Patch), and `.js` or `.ts` modules
 * with a step as their default export. N is the version that the step upgrades from. Other files are skipped.
 *
 * Combine them with inline steps by a spread or by the second argument. Either way, two steps from one version are an
 * error when the class is defined.
 *
 * @example
 * const migrations = { ...(await migrationsFrom(new URL("./steps", import.meta.url))), 3: migration().drop("debug") };
 */
export async function migrationsFrom(
  directory: FilePath,
  inline: Readonly<Record<number, MigrationStep>> = {},
): Promise<Readonly<Record<number, MigrationStep>>> {
  const steps: Dict = { ...inline };
  for (const [from, file] of await stepFiles(resolve(toFile(directory)))) {
    const step = await readStep(file);
    const problems: string[] = [];
    toStep(step, file, problems);
    if (from in inline) problems.push(`${file}: there is also an inline step from version ${from}. Remove one.`);
    if (problems.length > 0) throw new DefinitionError(problems.join("\n  "));
    // Under the bare number, a spread would let one step replace another in silence. That key is for look-ups alone.
    steps[`${from} (${file})`] = step;
    Object.defineProperty(steps, from, { value: step });
  }
  return steps as Record<number, MigrationStep>;
}
