import { closeSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import type { Storage } from "../storage.js";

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
      this.close();
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
