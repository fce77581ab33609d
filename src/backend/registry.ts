import { processWide } from "../base/copies.js";
import { BackendError } from "../base/errors.js";
import { didYouMean, show } from "../base/show.js";
import { type Backend, type BackendTraits, defineBackend } from "./contract.js";

/** A backend that may not have been imported yet. */
export interface BackendEntry {
  readonly traits: BackendTraits;
  load(): Promise<Backend>;
  /** Throws where importing takes a promise. */
  loadNow(): Backend;
}

/** The newest first, so that a user's backend can take over an extension. */
const registered = processWide<BackendEntry[]>("backends", () => []);
const builtIn = new Map<string, BackendEntry>();

const allEntries = (): BackendEntry[] => [...registered, ...builtIn.values()];

function entryOf(backend: Backend): BackendEntry {
  return { traits: backend, load: async () => backend, loadNow: () => backend };
}

/** Makes `save` and `load` pick a backend for its extensions. A later registration wins over an earlier one. */
export function registerBackend(backend: Backend): void {
  registered.unshift(entryOf(defineBackend(backend)));
}

/** Adds a built-in backend, which is imported on first use. */
export function registerBuiltIn(
  traits: BackendTraits,
  requireIt: () => Backend,
  importIt: () => Promise<Backend> = async () => requireIt(),
): void {
  let backend: Backend | undefined;
  builtIn.set(traits.name, {
    traits,
    async load(): Promise<Backend> {
      backend ??= await importIt();
      return backend;
    },
    loadNow(): Backend {
      try {
        backend ??= requireIt();
      } catch (cause) {
        const { name } = traits;
        throw new BackendError(
          `the backend "${name}" cannot be loaded by name here. Pass the backend itself: import { ${name} } from "hashpin/${name}".`,
          { cause },
        );
      }
      return backend;
    },
  });
}

export function findBackend(given: Backend | string): BackendEntry {
  if (typeof given !== "string") {
    if (typeof given?.encode === "function" && typeof given.decode === "function") return entryOf(given);
    throw new BackendError(`expected a backend or its name, found ${show(given)}`);
  }
  const wanted = given.toLowerCase();
  const entries = allEntries();
  const entry =
    entries.find(({ traits }) => traits.name.toLowerCase() === wanted) ??
    entries.find(({ traits }) => traits.extensions.includes(wanted.replace(/^\.?/, ".")));
  if (entry) return entry;
  const names = [...new Set(entries.map(({ traits }) => traits.name))];
  throw new BackendError(
    `there is no backend ${show(given)}. The known ones are ${names.join(", ")}.${didYouMean(given, names)}`,
  );
}

export function knownExtensions(): string[] {
  return [...new Set(allEntries().flatMap(({ traits }) => traits.extensions))];
}

/** The backend given, or else the one with the longest extension that the file's name ends in. */
export function backendFor(file: string, given?: Backend | string): BackendEntry {
  if (given !== undefined) return findBackend(given);
  const name = file.toLowerCase();
  const [extension] = knownExtensions()
    .filter((known) => name.endsWith(known))
    .sort((left, right) => right.length - left.length);
  const entry = allEntries().find(({ traits }) => traits.extensions.includes(extension));
  if (entry) return entry;
  const found = /\.[^./\\]+$/.exec(file)?.[0];
  throw new BackendError(
    `no backend has ${found ? `the extension ${show(found)}` : "a name without an extension"}. The known extensions are ${knownExtensions().join(", ")}. Use one of them, pass the option backend, or call registerBackend.`,
    { file },
  );
}

/** Whether the backend given, or else the file's, is anything but a built-in one as it comes. */
export function isUsersBackend(given: Backend | string | undefined, file: string | undefined): boolean {
  if (given === undefined && file === undefined) return false;
  try {
    const entry = backendFor(file ?? "", given);
    const ours = builtIn.get(entry.traits.name);
    if (entry === ours) return false;
    const [one, other] = [entry.loadNow(), ours?.loadNow()];
    return (["encode", "decode", "readFile", "writeFile"] as const).some((hook) => one[hook] !== other?.[hook]);
  } catch {
    // There is no telling. If there is no such backend, the call itself says so.
    return true;
  }
}
