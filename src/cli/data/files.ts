import { createHash } from "node:crypto";
import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, relative, resolve, sep } from "node:path";
import { glob, isDynamicPattern } from "tinyglobby";
import { knownExtensions } from "../../backend/registry.js";
import { fileError } from "../../base/file-errors.js";
import { compareText } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { formatBySignature } from "../../io/signature.js";
import { isJsonLines } from "../../stream/formats.js";
import { UsageError } from "../project/exit.js";
import type { Shard } from "./flags.js";

export interface DataFile {
  /** As the user would type it. */
  readonly path: string;
  readonly real: string;
  /** From the folder, or the fixed start of the glob, that it was found in, with forward slashes. */
  readonly name: string;
}

/** A project's own files, which a search of its folder would otherwise report as bad data. */
const NOT_DATA = /^(?:package(?:-lock)?\.json|[jt]sconfig.*\.json|hashpin\.lock\.json|pnpm-lock\.yaml)$/;
/** Backups and unfinished saves have the signature of their original. */
const SET_ASIDE = /(?:\.(?:bak|tmp|orig|old)|~)$/;

function isData(path: string): boolean {
  const name = basename(path).toLowerCase();
  if (NOT_DATA.test(name)) return false;
  if (isJsonLines(name) || knownExtensions().some((extension) => name.endsWith(extension))) return true;
  return !SET_ASIDE.test(name) && formatBySignature(path) !== undefined;
}

/** By hand, because globbing passes over a folder that it cannot read without a word. */
function* filesBelow(folder: string, visited: Set<string>): Generator<string> {
  const real = realpathSync.native(folder);
  if (visited.has(real)) return;
  visited.add(real);
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name));
  for (const entry of entries) {
    if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
    const path = join(folder, entry.name);
    const target = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry;
    if (target?.isDirectory()) yield* filesBelow(path, visited);
    else if (isData(path)) yield path;
  }
}

async function expand(given: string, anyName: boolean): Promise<{ base: string; paths: string[] }> {
  const state = statSync(given, { throwIfNoEntry: false });
  if (state?.isDirectory()) return { base: given, paths: [...filesBelow(given, new Set())] };
  // A missing file is reported among the others.
  if (state || !isDynamicPattern(given)) return { base: join(given, ".."), paths: [given] };
  const parts = given.split("/");
  const fixed = parts.findIndex((part) => part !== "" && isDynamicPattern(part));
  const base = fixed > 0 ? `${parts.slice(0, fixed).join("/")}/` : ".";
  const found = await glob(parts.slice(Math.max(fixed, 0)).join("/"), { cwd: base, ignore: ["**/node_modules/**"] });
  const paths = found.sort(compareText).map((path) => join(base, path));
  return { base, paths: anyName ? paths : paths.filter(isData) };
}

function realOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

/** The files that paths, folders and globs name, each once however many links lead to it. */
export async function findFiles(
  patterns: readonly string[],
  { backend, out }: { backend?: string; out?: string },
): Promise<DataFile[]> {
  const files = new Map<string, DataFile>();
  const results = out === undefined ? undefined : realOf(out) + sep;
  for (const pattern of patterns) {
    const { base, paths } = await expand(pattern, backend !== undefined).catch((error) => {
      throw fileError(error, "read", error.path ?? pattern);
    });
    if (paths.length === 0) throw new UsageError(`found no data files in ${show(pattern)}`);
    if (realOf(base) + sep === results)
      throw new UsageError("--out is the folder that the files are in. To replace them, use --write.");
    // An earlier run may have left its results inside the folder that is searched.
    const skipsResults = results !== undefined && !realOf(base).startsWith(results);
    for (const path of paths) {
      const real = realOf(path);
      if (files.has(real) || (skipsResults && real.startsWith(results))) continue;
      files.set(real, { path, real, name: relative(base, path).replaceAll(sep, "/") });
    }
  }
  return [...files.values()];
}

/** By name alone, so that jobs agree even if they mount the archive elsewhere or list it while it grows. */
export function isInShard({ name }: DataFile, shard: Shard | undefined): boolean {
  return !shard || createHash("sha256").update(name).digest().readUInt32BE() % shard.count === shard.index;
}
