import { existsSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { glob } from "tinyglobby";
import { decodeText } from "../../backend/text.js";
import { messageOf } from "../../base/errors.js";
import { compareText, type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import type { Waiver } from "../../check/fuzz.js";
import { ProjectError, readBytes, shown } from "../../history/project-files.js";
import { isVersion } from "../../schema/define.js";
import { UsageError } from "./exit.js";

const MODULE = /\.[cm]?[jt]sx?$/;
const NOT_SCHEMAS = /\.(?:d|test|spec)\.[cm]?[jt]sx?$/;

/** The content of a project's package.json, which is empty if there is none. */
export function readManifest(root: string): Dict {
  const path = join(root, "package.json");
  if (!existsSync(path)) return {};
  try {
    const manifest = JSON.parse(decodeText(readBytes(path), { options: {} }));
    if (isPlainObject(manifest)) return manifest;
    throw new Error(`expected an object, found ${show(manifest)}`);
  } catch (cause) {
    throw new ProjectError(`cannot be read as JSON: ${messageOf(cause)}`, { file: shown(path), cause });
  }
}

/** The globs under `hashpin.schemas`, or undefined if the project is not set up. */
export function schemaPatterns(root: string): string[] | undefined {
  const { hashpin } = readManifest(root);
  if (hashpin === undefined) return undefined;
  const patterns = [isPlainObject(hashpin) ? hashpin.schemas : undefined].flat();
  if (patterns.length > 0 && patterns.every((pattern) => typeof pattern === "string")) return patterns;
  throw new UsageError('expected "hashpin": { "schemas": ["src/schemas/*.ts"] }, with a list of files or globs', {
    file: shown(join(root, "package.json")),
  });
}

/** The list under `hashpin.waive`. */
export function waivers(root: string): Waiver[] {
  const { waive = [] } = (readManifest(root).hashpin ?? {}) as Dict;
  const isWaiver = (given: unknown): boolean =>
    isPlainObject(given) &&
    typeof given.class === "string" &&
    isVersion(given.version) &&
    typeof (given.path ?? given.rule) === "string";
  if (Array.isArray(waive) && waive.every(isWaiver)) return waive;
  throw new UsageError('expected "waive" as a list of { "class", "version" }, each with a "path" or a "rule"', {
    file: shown(join(root, "package.json")),
  });
}

/** The real paths of the modules that files, folders or globs name. Tests and declarations count only by name. */
export async function findModules(patterns: readonly string[], cwd: string): Promise<string[]> {
  const isFile = (pattern: string): boolean =>
    statSync(resolve(cwd, pattern), { throwIfNoEntry: false })?.isFile() === true;
  const globs = patterns.filter((pattern) => !isFile(pattern));
  const found = globs.length > 0 ? await glob(globs, { cwd, ignore: ["**/node_modules/**"] }) : [];
  const files = [...patterns.filter(isFile), ...found.filter((file) => MODULE.test(file) && !NOT_SCHEMAS.test(file))];
  return [...new Set(files.map((file) => realpathSync(resolve(cwd, file))))].sort(compareText);
}
