import { getOwn } from "../base/objects.js";
import { type Layout, type Lock, latestOf, lockedName } from "./lock.js";

/** One version of a class, from the source or from a lock, and the way to the classes that it holds. */
export interface Snapshot {
  readonly name: string;
  readonly oldNames: readonly string[];
  readonly layout: Layout;
  nested(name: string): Snapshot | undefined;
  /** Of a locked version: a nested class at each version that went with it. */
  everyNested?(name: string): Snapshot[] | undefined;
}

/** A locked version, by default the latest. Nested classes are at the last version that it went with. */
export function lockedSnapshot(lock: Lock, storedName: string, version?: number): Snapshot | undefined {
  const name = lockedName(lock, storedName);
  if (name === undefined) return undefined;
  const locked = lock.classes[name];
  const layout = version === undefined ? latestOf(locked) : locked.versions.find((one) => one.version === version);
  const nested = (other: string): Snapshot | undefined =>
    lockedSnapshot(lock, other, getOwn(layout?.nested ?? {}, other)?.at(-1));
  const everyNested = (other: string): Snapshot[] | undefined =>
    getOwn(layout?.nested ?? {}, other)?.flatMap((held) => lockedSnapshot(lock, other, held) ?? []);
  return layout && { name, oldNames: locked.oldNames ?? [], layout, nested, everyNested };
}

/** Every locked version of a class, oldest first. */
export function lockedVersions(lock: Lock, { name, oldNames }: Pick<Snapshot, "name" | "oldNames">): Snapshot[] {
  const key = lockedName(lock, name, ...oldNames);
  if (key === undefined) return [];
  return lock.classes[key].versions.flatMap(({ version }) => lockedSnapshot(lock, key, version) ?? []);
}
