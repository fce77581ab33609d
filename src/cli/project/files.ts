import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { fileError } from "../../base/file-errors.js";
import { EMPTY_LOCK, type Lock, sortedJson } from "../../history/lock.js";
import { formatLock } from "../../history/lock-text.js";
import { readBytes, readLock, shown } from "../../history/project-files.js";
import { realTarget, replaceFile, writeChunks } from "../../io/atomic.js";

export function lockOrEmpty(path: string): Lock {
  return existsSync(path) ? readLock(path) : EMPTY_LOCK;
}

/** The text to write for a lock, or none if the file already says the same, however it is formatted. */
export function lockUpdate(path: string, lock: Lock): [path: string, text: string][] {
  if (!existsSync(path)) return [[path, formatLock(lock)]];
  if (sortedJson(readLock(path)) === sortedJson(lock)) return [];
  return [[path, formatLock(lock).replaceAll("\n", readBytes(path).includes(13) ? "\r\n" : "\n")]];
}

async function replace(path: string, bytes: Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await replaceFile(realTarget(path), (descriptor) => writeChunks(descriptor, [bytes]));
}

/** Replaces each file in one step. If one cannot be written, those before it are put back. Returns their paths. */
export async function writeAll(files: Iterable<readonly [path: string, text: string]>): Promise<string[]> {
  const written: [path: string, old: Uint8Array | undefined][] = [];
  for (const [path, text] of files) {
    try {
      const old = existsSync(path) ? readBytes(path) : undefined;
      await replace(path, new TextEncoder().encode(text));
      written.push([path, old]);
    } catch (error) {
      for (const [done, old] of written) await (old ? replace(done, old) : rm(done));
      throw fileError(error, "write", shown(path));
    }
  }
  return written.map(([path]) => shown(path));
}
