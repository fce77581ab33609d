import { type BigIntStats, readFileSync, statSync } from "node:fs";
import { BackendError } from "../base/errors.js";
import { codeOf, fileError } from "../base/file-errors.js";

/** What a file was like when it was read, for `replaceFile` to check before it puts something made from it in place. */
export interface Reading {
  readonly file: string;
  isCurrent(): boolean;
}

/** A replacement was given up, because it would have undone a later write. */
export class FileChanged extends BackendError {
  constructor(file: string) {
    super("another writer changed the file meanwhile, so nothing was written. Try again.", { file });
  }
}

/** File times move in steps, of up to two seconds on FAT. A second write within one step does not show in them. */
const CLOCK_STEP = 2000;
const MOST_BYTES_COMPARED = 2 ** 20;

export function sameBytes(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  return left && right ? Buffer.compare(left, right) === 0 : left === right;
}

function contentOf(file: string): Uint8Array | undefined {
  try {
    return readFileSync(file);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

const statsOf = (file: string): BigIntStats | undefined => statSync(file, { bigint: true, throwIfNoEntry: false });

function sameState(before: BigIntStats | undefined, now: BigIntStats | undefined): boolean {
  if (!before || !now) return before === now;
  // Replacing another hard link to the file moves its ctime too.
  if (before.nlink === now.nlink && before.ctimeNs !== now.ctimeNs) return false;
  return (["dev", "ino", "size", "mtimeNs"] as const).every((key) => before[key] === now[key]);
}

/** For a caller that has kept the bytes that it read, or found no file. */
export function readingOf(file: string, bytes: Uint8Array | undefined): Reading {
  return { file, isCurrent: () => sameBytes(contentOf(file), bytes) };
}

/** Call it before the first read of the file, so that any later change shows. */
export function startReading(file: string): Reading {
  try {
    const stats = statsOf(file);
    // A pipe changes by being read, and holds nothing that could be undone.
    if (stats && !stats.isFile()) return { file, isCurrent: () => true };
    const isFresh = stats && stats.size <= MOST_BYTES_COMPARED && Date.now() - Number(stats.ctimeMs) < CLOCK_STEP;
    const content = isFresh ? readingOf(file, contentOf(file)) : undefined;
    return { file, isCurrent: () => (content?.isCurrent() ?? true) && sameState(stats, statsOf(file)) };
  } catch (error) {
    throw fileError(error, "read", file);
  }
}
