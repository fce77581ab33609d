import { type BigIntStats, existsSync, fstatSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { BackendError, fileError } from "hashpin/backend";
import type { Place } from "../document.js";
import type { Storage } from "../storage.js";

import { DiskStorage } from "./disk-storage.js";
import { JournaledStorage } from "./journal.js";
import { type LiveFile, readLive } from "./live-read.js";

function stateOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].join();
}

/** A file as it is now. Using it once it has changed is an error, since its arrays may no longer be the same. */
export function onDisk(file: string): Place {
  let path: string;
  let state: string;
  try {
    path = realpathSync.native(file);
    const stats = statSync(path, { bigint: true });
    if (!stats.isFile())
      throw new BackendError("HDF5 needs a regular file. For a pipe, read its bytes and decode them.");
    state = stateOf(stats);
  } catch (error) {
    throw fileError(error, "read", file);
  }
  const changed = (what: string): BackendError =>
    new BackendError(`the file has ${what} since it was opened, so load it again, or read arrays early with preload.`, {
      file,
    });
  const checkUnchanged = ({ descriptor }: DiskStorage): void => {
    if (stateOf(fstatSync(descriptor, { bigint: true })) !== state) throw changed("changed");
  };
  const isLive = existsSync(`${path}.lock`);
  /** A recording adds to its file in place. Whether it has overwritten an array is for that array to find out. */
  const live: LiveFile = {
    state: () => stateOf(statSync(path, { bigint: true })),
    use: (task) =>
      new DiskStorage(path, "r").closeAfter((disk) => {
        const found = stateOf(fstatSync(disk.descriptor, { bigint: true }));
        if (String(found.split(",", 2)) !== String(state.split(",", 2))) throw changed("been replaced");
        return task(new JournaledStorage(disk));
      }),
  };
  const explained = (error: unknown): unknown =>
    (error as NodeJS.ErrnoException).code === "ENOENT"
      ? changed("been moved or deleted")
      : fileError(error, "read", file);
  return {
    identity: path,
    isLive,
    hasChanged(): boolean {
      const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
      return !stats || stateOf(stats) !== state;
    },
    checkUnchanged(): void {
      try {
        if (stateOf(statSync(path, { bigint: true })) !== state) throw changed("changed");
      } catch (error) {
        throw explained(error);
      }
    },
    neighbour: (name) => onDisk(resolve(dirname(path), name)),
    withStorage<T>(task: (storage: Storage) => T, isSame?: (left: T, right: T) => boolean): T {
      try {
        if (isLive) {
          const read = readLive(live, task, isSame);
          if (read) return read.result;
          throw new BackendError("the recording flushes faster than this can be read. Raise its flushInterval.", {
            file,
          });
        }
        return new DiskStorage(path, "r").closeAfter((disk) => {
          checkUnchanged(disk);
          try {
            return task(new JournaledStorage(disk));
          } finally {
            checkUnchanged(disk);
          }
        });
      } catch (error) {
        throw explained(error);
      }
    },
  };
}
