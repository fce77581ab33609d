// Reading a file to which a recording in another process may commit at any moment.
import { createHash } from "node:crypto";
import type { Storage } from "../storage.js";
import { bytesAt } from "../superblock.js";

const ATTEMPTS = 40;
const MOST_FETCHED_BYTES = 2 ** 26;

type Range = readonly [position: number, length: number];

/** A file that is being recorded to. */
export interface LiveFile {
  /** Lends it as of its latest commit. */
  use<T>(task: (storage: Storage) => T): T;
  /** Differs after each write. */
  state(): string;
}

function digestOf(storage: Storage, ranges: readonly Range[]): string {
  const hash = createHash("sha256");
  for (const range of ranges) hash.update(bytesAt(storage, ...range));
  return hash.digest("hex");
}

/** Notes what is read, and serves what was fetched beforehand from memory. */
class WatchedStorage implements Storage {
  readonly size: number;
  readonly reads: Range[] = [];
  readonly hash = createHash("sha256");
  /** Whether all came from one fetch, which nothing cut across. */
  isOfOneMoment: boolean;
  private readonly fetched = new Map<string, Uint8Array>();

  constructor(
    private readonly storage: Storage,
    expected: readonly Range[],
    isCalm: () => boolean,
  ) {
    this.size = storage.size;
    if (expected.reduce((total, [, length]) => total + length, 0) <= MOST_FETCHED_BYTES)
      for (const range of expected) this.fetched.set(String(range), bytesAt(storage, ...range));
    this.isOfOneMoment = isCalm();
  }

  read(target: Uint8Array, position: number): void {
    const range = [position, target.length] as const;
    const bytes = this.fetched.get(String(range));
    if (bytes) target.set(bytes);
    else this.storage.read(target, position);
    this.isOfOneMoment &&= bytes !== undefined;
    this.reads.push(range);
    this.hash.update(target);
  }

  write(): never {
    throw new Error("the file is open for reading");
  }

  resize(): never {
    return this.write();
  }
}

/**
 * Runs a read until it has seen one state of the file. A second attempt knows what it will need, and fetches that at
 * once. With `isSame`, for what no commit changes, two attempts that agree will do. Gives nothing if none succeeds.
 */
export function readLive<T>(
  file: LiveFile,
  task: (storage: Storage) => T,
  isSame?: (left: T, right: T) => boolean,
): { result: T } | undefined {
  let expected: readonly Range[] = [];
  let last: { result: T } | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const before = file.state();
    const isCalm = (): boolean => file.state() === before;
    let watched: WatchedStorage | undefined;
    try {
      const result = file.use((storage) => {
        watched = new WatchedStorage(storage, expected, isCalm);
        return task(watched);
      });
      const { isOfOneMoment, reads, hash } = watched as WatchedStorage;
      if (isOfOneMoment || isCalm() || (last && isSame?.(last.result, result))) return { result };
      if (file.use((storage) => digestOf(storage, reads)) === hash.digest("hex")) return { result };
      [expected, last] = [reads, { result }];
    } catch (error) {
      if (watched?.isOfOneMoment || isCalm() || attempt === ATTEMPTS - 1) throw error;
    }
  }
  return undefined;
}
