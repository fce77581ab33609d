import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { SaveOptions } from "../backend/file-options.js";
import { checkOptions, optionNames } from "../backend/option-names.js";
import type { ReadOptions } from "../backend/options.js";
import { BackendError, invalid, messageOf, ValidationError } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { deliver } from "../base/warnings.js";
import { realTarget } from "../io/atomic.js";
import { type FilePath, toFile } from "../io/paths.js";
import { backendOf } from "../io/signature.js";
import { sameBytes } from "../io/unchanged.js";
import { copyValue } from "../schema/defaults.js";
import {
  classOfValue,
  definitionOfValue,
  findByName,
  requireClass,
  type VersionedConstructor,
} from "../schema/definition.js";
import { carryOver } from "../schema/kept.js";
import { hasNamesake, redefinitionHint } from "../schema/redefined.js";
import type { ClassOf } from "../schema/type.js";
import { classType } from "../schema/type-node.js";
import { classesWithin } from "../schema/usual-shape.js";
import { holdsLock, withLock } from "./lock.js";
import { type Snapshot, Store } from "./store.js";

/** Options of `configFile`. */
export interface ConfigOptions<Instance>
  extends Pick<ReadOptions, "assumeVersion" | "onWarning" | "limits" | "encoding">,
    Pick<SaveOptions, "backend" | "indent" | "commentDefaults" | "sharedRefs"> {
  /** What a missing file reads as. By default, every field at its own default. */
  defaults?: Instance | Partial<Instance> | (() => Instance | Partial<Instance>);
  /** Whether to keep a copy of a file that is replaced while old, damaged or about to lose comments. Default true. */
  backup?: boolean;
  /** The mode of a new file, such as `0o600` for one with secrets. An existing file keeps its own. */
  mode?: number;
  /** Milliseconds to wait for another process's update. Default 30,000. */
  lockTimeout?: number;
}

/** One value in a file that people edit and several processes share. */
export interface ConfigFile<Instance> {
  /** Absolute, with `~` expanded. */
  readonly path: string;
  /** The stored value, or the defaults if there is no file. A file that needed migrating is written back. */
  read(): Promise<Instance>;
  /** Replaces the stored value. Leave `value` alone until the promise settles. */
  write(value: Instance): Promise<void>;
  /**
   * Reads, changes and writes under a lock, and gives the new value. `change` may edit its argument, or return an
   * instance or some fields. It is called again if a program that takes no lock changes the file meanwhile.
   */
  update(change: (current: Instance) => unknown): Promise<Instance>;
}

const OPTIONS = optionNames<ConfigOptions<object>>({ defaults: true, backup: true, mode: true, lockTimeout: true });
const ATTEMPTS = 5;

/** Whether loading an instance of this class could meet a `requiresUpgrade()` step. */
function mayRequireUpgrade(Class: VersionedConstructor): boolean {
  const steps = classesWithin(Class).flatMap((Held) => [...Held[DEFINITION].steps.values()]);
  return steps.flat().some(({ op }) => op === "requiresUpgrade");
}

class Config implements ConfigFile<object> {
  readonly #Class: VersionedConstructor;
  readonly #options: ConfigOptions<object>;

  constructor(
    Class: VersionedConstructor,
    readonly path: string,
    options: ConfigOptions<object>,
  ) {
    this.#Class = Class;
    this.#options = options;
  }

  readonly read = async (): Promise<object> => {
    const store = await this.#open();
    // Such a step may act outside the file, so it must run once, and only if its result is going to be written.
    if (mayRequireUpgrade(this.#Class) && (await store.bytes()) && !(await this.#obstacle(store)))
      return this.#locked(() => this.#upgrade(store));
    const first = await store.snapshot(false);
    if (!first.loaded?.migrated) return this.#valueOf(first);
    let obstacle = await this.#obstacle(store);
    try {
      if (!obstacle) return await this.#locked(() => this.#upgrade(store, first));
    } catch (error) {
      obstacle = error;
    }
    const reason = messageOf(obstacle).replace(`${this.path}: `, "");
    store.warn("NOT_REWRITTEN", `it was migrated, but only in memory: ${reason}`);
    return this.#valueOf(first);
  };

  readonly write = async (value: object): Promise<void> => {
    this.#requireInstance(value);
    await this.#locked(async (store) => ((await store.commit(value, await store.snapshot(false))) ? value : undefined));
  };

  readonly update = async (change: (current: object) => unknown): Promise<object> => {
    if (typeof change !== "function") throw invalid(`update: expected a function, found ${show(change)}`);
    let failure: { error: unknown } | undefined;
    const value = await this.#locked(async (store) => {
      const old = await store.snapshot(true, true);
      const current = this.#valueOf(old);
      let returned: unknown;
      try {
        returned = await change(current);
      } catch (error) {
        // Carried past the lock, which would take it for a failure of the file.
        failure = { error };
        return current;
      }
      const next = this.#changed(current, returned);
      return (await store.commit(next, old)) ? next : undefined;
    });
    if (failure) throw failure.error;
    return value;
  };

  async #open(): Promise<Store> {
    const backend = await backendOf(this.path, this.#options.backend).load();
    return new Store(this.#Class, this.path, backend, this.#options);
  }

  /** Why the file cannot be written back now, if it cannot. */
  async #obstacle(store: Store): Promise<unknown> {
    try {
      if (holdsLock(realTarget(this.path))) return "an update is under way.";
      return await store.requireWritable();
    } catch (error) {
      return fileError(error, "write", this.path);
    }
  }

  /** Runs `attempt` under the lock until it gives a value. It gives none when the file changed under it. */
  async #locked(attempt: (store: Store) => Promise<object | undefined>): Promise<object> {
    try {
      // Synchronous, so that calls queue in the order in which they were made.
      mkdirSync(dirname(this.path), { recursive: true });
      return await withLock(realTarget(this.path), this.#options.lockTimeout ?? 30_000, async () => {
        const store = await this.#open();
        await store.requireWritable();
        for (let count = 0; count < ATTEMPTS; count++) {
          const value = await attempt(store);
          if (value) return value;
        }
        throw new BackendError("another program keeps changing the file. Try again when it is done.");
      });
    } catch (error) {
      throw fileError(error, "write", this.path);
    }
  }

  async #upgrade(store: Store, earlier?: Snapshot): Promise<object | undefined> {
    const old = earlier && sameBytes(earlier.bytes, await store.bytes()) ? earlier : await store.snapshot(true);
    if (old.loaded?.migrated && !(await store.commit(old.loaded.value, old))) return undefined;
    return this.#valueOf(old);
  }

  #valueOf({ bytes, loaded, error, warnings }: Snapshot): object {
    if (!bytes) return this.#defaults();
    if (!loaded) throw error;
    for (const warning of warnings) deliver(warning, this.#options);
    return loaded.value;
  }

  #defaults(): object {
    const { defaults = {} } = this.#options;
    const given = typeof defaults === "function" ? defaults() : defaults;
    try {
      const value = definitionOfValue(given) ? this.#requireInstance(given) : new this.#Class(given);
      return copyValue(classType(this.#Class), value) as object;
    } catch (cause) {
      if (!(cause instanceof ValidationError)) throw cause;
      const remedy = "There is no such file, so give the field a default, pass the option defaults, or write first.";
      const issues = cause.issues.map((issue) => ({ ...issue, message: `${issue.message}. ${remedy}` }));
      throw new ValidationError(issues, { file: this.path, cause });
    }
  }

  #isInstance(value: unknown): value is object {
    const definition = definitionOfValue(value);
    return definition !== undefined && findByName(this.#Class, definition.name)?.[DEFINITION] === definition;
  }

  #requireInstance(value: unknown): object {
    if (this.#isInstance(value)) return value;
    const own = this.#Class[DEFINITION];
    const found = definitionOfValue(value);
    const hint = redefinitionHint(found, (found && findByName(this.#Class, found.name)?.[DEFINITION]) ?? own);
    throw invalid(`expected an instance of ${own.name} or of a registered subclass, found ${show(value)}${hint}`);
  }

  /** The value that a change meant. Anything else that it returns is an accident, as in `(c) => c.count++`. */
  #changed(current: object, returned: unknown): object {
    let next = current;
    if (returned instanceof this.#Class || hasNamesake(definitionOfValue(returned), this.#Class[DEFINITION]))
      next = this.#requireInstance(returned);
    else if (isPlainObject(returned) && !Object.values(current).includes(returned))
      next = new (classOfValue(current))({ ...current, ...(returned as Dict) });
    // A spread does not carry the fields that another release of the program left in the file.
    return carryOver(current, next);
  }
}

/**
 * A file that holds one instance of a class, and that people and several processes may edit.
 *
 * @example
 * const settings = configFile(Settings, "~/.config/viewer/settings.yaml");
 * await settings.update((current) => { current.launches++; });
 */
export function configFile<Instance extends object>(
  Class: ClassOf<Instance>,
  path: FilePath,
  options: ConfigOptions<NoInfer<Instance>> = {},
): ConfigFile<Instance> {
  const partial = ["only", "omit", "asVersion", "metadataOnly"].find((key) => (options as Dict)[key] !== undefined);
  if (partial) throw invalid(`configFile does not take ${partial}, since a write would lose values. Use load or save.`);
  const given = toFile(path);
  const file = resolve(/^~(?:$|[/\\])/.test(given) ? join(homedir(), given.slice(1)) : given);
  checkOptions("configFile", options, { names: OPTIONS, backend: options.backend, file });
  return new Config(requireClass(Class), file, options) as ConfigFile<object> as ConfigFile<Instance>;
}
