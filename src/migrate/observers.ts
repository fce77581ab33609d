import { type Dict, getOwn, setOwn } from "../base/objects.js";
import { state } from "../schema/state.js";

/** One stored instance on its way to the version of its class. */
export interface MigrationEvent {
  /** The stored name of the class. */
  readonly name: string;
  /** The version that it was stored at. */
  readonly fromVersion: number;
  /** The version of the class. */
  readonly toVersion: number;
  /** The file that is being loaded, if any. */
  readonly file: string | undefined;
  /** Where the instance is in its document. Empty for the root. */
  readonly path: string;
}

/** What `observeMigrations` calls. */
export interface MigrationHooks {
  /** The steps are about to run. */
  before?(event: MigrationEvent): void;
  /** The steps have run. Validation comes next. */
  after?(event: MigrationEvent): void;
  /** A step has thrown, or what the steps gave is not valid. */
  error?(event: MigrationEvent & { readonly error: unknown }): void;
}

/** Calls the hooks for every instance that is migrated in this process, until the returned function is called. */
export function observeMigrations(hooks: MigrationHooks): () => void {
  const entry = { hooks };
  state.observers = [...state.observers, entry];
  return () => {
    state.observers = state.observers.filter((other) => other !== entry);
  };
}

export function observed<T>(event: MigrationEvent, run: () => T): T {
  const all = (state.observers as { hooks: MigrationHooks }[]).map(({ hooks }) => hooks);
  for (const hooks of all) hooks.before?.(event);
  let result: T;
  try {
    result = run();
  } catch (error) {
    for (const hooks of all) hooks.error?.({ ...event, error });
    throw error;
  }
  for (const hooks of all) hooks.after?.(event);
  return result;
}

/** Tells the hooks that the steps have run, but have given data that is not valid. */
export function observeFailure(event: MigrationEvent, failure: () => unknown): void {
  for (const { hooks } of state.observers as { hooks: MigrationHooks }[]) hooks.error?.({ ...event, error: failure() });
}

/** What `countMigrations` returns. */
export interface MigrationCounter {
  /** Instances met at an old version, by class name and stored version: `{ Scan: { 1: 40, 2: 3 } }`. */
  readonly counts: Readonly<Record<string, Readonly<Record<number, number>>>>;
  /** Ends the counting. `counts` stays as it is. */
  stop(): void;
}

/** Counts from now on, so that a team can see when an old version is gone. A failed migration counts too. */
export function countMigrations(): MigrationCounter {
  const counts: Dict<Record<number, number>> = {};
  const stop = observeMigrations({
    before({ name, fromVersion }) {
      const versions = getOwn(counts, name) ?? {};
      versions[fromVersion] = (versions[fromVersion] ?? 0) + 1;
      setOwn(counts, name, versions);
    },
  });
  return { counts, stop };
}
