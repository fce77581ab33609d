import { createHash } from "node:crypto";
import type { Storage } from "../storage.js";

/** Notes what is read of a file that another process may be changing. */
export class WatchedStorage implements Storage {
  readonly size: number;
  private readonly reads: [position: number, length: number][] = [];
  private readonly hash = createHash("sha256");

  constructor(private readonly storage: Storage) {
    this.size = storage.size;
  }

  read(target: Uint8Array, position: number): void {
    this.storage.read(target, position);
    this.reads.push([position, target.length]);
    this.hash.update(target);
  }

  write(): never {
    throw new Error("the file is open for reading");
  }

  resize(): never {
    return this.write();
  }

  /** Whether all those reads give the same now, so that they were of one state of the file. */
  holdsIn(now: Storage): boolean {
    const hash = createHash("sha256");
    for (const [position, length] of this.reads) {
      const bytes = new Uint8Array(length);
      now.read(bytes, position);
      hash.update(bytes);
    }
    return hash.digest().equals(this.hash.digest());
  }
}
