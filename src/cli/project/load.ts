import { existsSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { createJiti, type Jiti } from "jiti";
import { messageOf } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { didYouMean, show } from "../../base/show.js";
import { classesIn, withNested } from "../../history/classes.js";
import { LOCK_FILE } from "../../history/lock.js";
import { ProjectError, projectRoot, shown } from "../../history/project-files.js";
import type { Definition, VersionedConstructor } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import { UsageError } from "./exit.js";
import { fieldDecorators } from "./field-decorators.js";
import { findModules, schemaPatterns } from "./settings.js";

export interface Site {
  readonly file: string;
  readonly line: number;
}

export interface Project {
  /** The folder of package.json. */
  readonly root: string;
  readonly lockPath: string;
  readonly modules: readonly string[];
  /** What the modules define or export, and every class that those can hold, in the order of their stored names. */
  readonly classes: readonly VersionedConstructor[];
  /** The calls that led to a class's definition, innermost first. None for a class of an installed package. */
  sitesOf(definition: Definition): readonly Site[];
}

export interface ProjectOptions {
  /** Files, folders or globs, from the working folder, in place of those in package.json. */
  schemas?: readonly string[] | undefined;
  /** Lets a class with a wrong pin or a gap in its steps be defined, for a command that reports those itself. */
  tolerant?: boolean;
}

/** The user's code on the stack, when called from within `Versioned` of any copy of the package. */
function callSites(): Site[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, { prepareStackTrace: (_: Error, frames: unknown) => frames, stackTraceLimit: 20 });
  const frames = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  const sites = frames.map((frame) => {
    const name = frame.getFileName() ?? "";
    return { file: name.startsWith("file:") ? fileURLToPath(name) : name, line: frame.getLineNumber() ?? 1 };
  });
  const callers = sites.filter(({ file }) => file !== "" && file !== sites[0].file);
  const library = dirname(dirname(callers[0].file)) + sep;
  const outside = callers.filter(({ file }) => !file.startsWith(library));
  const end = outside.findIndex(({ file }) => !isAbsolute(file) || /[\\/]node_modules[\\/]/.test(file));
  return end < 0 ? outside : outside.slice(0, end);
}

async function loaderFor(root: string): Promise<Jiti> {
  const [manifest, packages] = [join(root, "package.json"), join(root, "node_modules")];
  // Compiled modules are kept by their content. Left to itself, jiti would share a temporary folder with other users.
  const fsCache = existsSync(packages) && join(packages, ".cache", "hashpin");
  const options = {
    fsCache,
    jsx: true,
    tsconfigPaths: true,
    transformOptions: { babel: { plugins: [fieldDecorators] } },
  };
  // Resolved once, rather than for each module that imports it.
  const library = createJiti(manifest, options).esmResolve("hashpin", { try: true });
  return createJiti(manifest, { ...options, virtualModules: library ? { hashpin: await import(library) } : {} });
}

/** As Windows PowerShell writes files. The parser would complain only of an unexpected character. */
function isUtf16(file: string): boolean {
  try {
    return ["fffe", "feff"].includes(readFileSync(file).toString("hex", 0, 2));
  } catch {
    return false;
  }
}

async function importModules(root: string, modules: readonly string[]): Promise<unknown[]> {
  const jiti = await loaderFor(root);
  const exported: unknown[] = [];
  // What a module prints must not end up in a report that is piped on.
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  try {
    for (const file of modules) {
      try {
        exported.push(await jiti.import(file));
      } catch (cause) {
        const reason = isUtf16(file)
          ? "it is UTF-16. Save it as UTF-8."
          : messageOf(cause).replace(/\nRequire stack:.*/s, "");
        throw new ProjectError(`the module failed to import, so nothing was changed. Fix this first: ${reason}`, {
          file: shown(file),
          cause,
        });
      }
    }
  } finally {
    process.stdout.write = write;
  }
  return exported;
}

/** Imports the schema modules, in TypeScript or JavaScript, of the project around the working folder. */
export async function loadProject({ schemas, tolerant }: ProjectOptions = {}): Promise<Project> {
  const root = projectRoot();
  const patterns = schemas?.length ? schemas : schemaPatterns(root);
  if (!patterns) {
    throw new UsageError(
      'found no "hashpin": { "schemas": […] } in package.json. Run "hashpin init", or name the modules with --schemas.',
    );
  }
  const modules = await findModules(patterns, schemas?.length ? process.cwd() : root);
  if (schemas?.length && modules.length === 0) throw new UsageError(`no module matches ${schemas.join(", ")}`);

  const defined = new Map<Definition, { Class: VersionedConstructor; sites: Site[] }>();
  const onDefine = (Class: VersionedConstructor): unknown =>
    defined.set(Class[DEFINITION], { Class, sites: callSites() });
  state.onDefine = tolerant ? (onDefine as typeof state.onDefine) : undefined;
  const exported = await importModules(root, modules).finally(() => {
    state.onDefine = undefined;
  });

  const sitesOf = (definition: Definition): Site[] => defined.get(definition)?.sites ?? [];
  const unexported = [...defined.values()].filter(({ sites }) => sites.some(({ file }) => modules.includes(file)));
  // JavaScript that both Node and the TypeScript loader import runs twice.
  const same = (left: Definition, right: Definition): boolean =>
    left.hash === right.hash && left.version === right.version && sitesOf(left)[0]?.file === sitesOf(right)[0]?.file;
  const roots = [...exported.flatMap((module) => classesIn(module)), ...unexported.map(({ Class }) => Class).reverse()];
  return { root, lockPath: join(root, LOCK_FILE), modules, classes: withNested(roots, same), sitesOf };
}

/** The class with this stored name, earlier name or name in JavaScript. */
export function findClass({ classes }: Project, name: string): VersionedConstructor {
  const found =
    classes.find((Class) => Class[DEFINITION].name === name) ??
    classes.find((Class) => Class[DEFINITION].oldNames.includes(name) || Class.name === name);
  if (found) return found;
  const names = classes.map((Class) => Class[DEFINITION].name);
  throw new UsageError(`the project has no class ${show(name)}.${didYouMean(name, names) || ' See "hashpin list".'}`);
}
