import {
  type BigIntStats,
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  realpathSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import type { Place } from "../../backends/hdf5/document.js";
import type { Storage } from "../../backends/hdf5/storage.js";
import { BackendError } from "../errors.js";
import { codeOf, fileError } from "../io/paths.js";

export class DiskStorage implements Storage {
  readonly descriptor: number;
  size: number;

  constructor(path: string, flags: "r" | "r+") {
    this.descriptor = openSync(path, flags);
    this.size = fstatSync(this.descriptor).size;
  }

  read(target: Uint8Array, position: number): void {
    for (let done = 0; done < target.length; ) {
      const count = readSync(this.descriptor, target, done, target.length - done, position + done);
      if (count === 0) throw new Error("it ends early");
      done += count;
    }
  }

  write(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length; )
      done += writeSync(this.descriptor, bytes, done, bytes.length - done, position + done);
    this.size = Math.max(this.size, position + bytes.length);
  }

  resize(size: number): void {
    if (size !== this.size) ftruncateSync(this.descriptor, size);
    this.size = size;
  }

  closeAfter<T>(task: (storage: DiskStorage) => T): T {
    try {
      return task(this);
    } finally {
      closeSync(this.descriptor);
    }
  }
}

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
  return {
    identity: path,
    neighbour: (name) => onDisk(resolve(dirname(path), name)),
    withStorage<T>(task: (storage: Storage) => T): T {
      try {
        return new DiskStorage(path, "r").closeAfter((disk) => {
          checkUnchanged(disk);
          try {
            return task(disk);
          } finally {
            checkUnchanged(disk);
          }
        });
      } catch (error) {
        throw codeOf(error) === "ENOENT" ? changed("been moved or deleted") : fileError(error, "read", file);
      }
    },
  };
}
