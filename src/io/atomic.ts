import { randomUUID } from "node:crypto";
import { constants, fsync, readlinkSync, realpathSync, type Stats } from "node:fs";
import { access, type FileHandle, open, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { processWide } from "../copies.js";
import { BackendError } from "../errors.js";
import { codeOf } from "./paths.js";

/** On Windows, virus scanners and indexers hold a file for a moment. */
const BUSY_CODES = ["EPERM", "EBUSY", "EACCES"];
const RETRY_DELAYS = [10, 20, 40, 80, 160, 320, 640];

/** The file that a path leads to, even through a symlink whose target does not exist yet. */
export function realTarget(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
  }
  const folder = realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  let link: string;
  try {
    link = readlinkSync(file);
  } catch {
    return file;
  }
  return realTarget(resolve(folder, link));
}

const queues = processWide("queues", () => new Map<string, Promise<unknown>>());

/** Runs the tasks for one target in the order of their calls. */
export function inTurn<T>(target: string, task: () => Promise<T>): Promise<T> {
  const result = (queues.get(target) ?? Promise.resolve()).then(task);
  const forget = (): void => {
    if (queues.get(target) === settled) queues.delete(target);
  };
  const settled = result.then(forget, forget);
  queues.set(target, settled);
  return result;
}

/** The state of the file that is about to be replaced. A rename would succeed even where a write would not. */
async function replaceable(target: string): Promise<Stats | undefined> {
  const old = await stat(target).catch((error) => (codeOf(error) === "ENOENT" ? undefined : Promise.reject(error)));
  if (old && !old.isFile())
    throw new BackendError(
      `cannot write the file: it is ${old.isDirectory() ? "a folder" : "not a regular file"}. Give the path of a file.`,
    );
  if (old) await access(target, constants.W_OK);
  return old;
}

async function renameWithRetries(from: string, to: string): Promise<void> {
  for (const delay of RETRY_DELAYS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!BUSY_CODES.includes(codeOf(error) ?? "")) throw error;
      await sleep(delay);
    }
  }
  await rename(from, to);
}

/** The name of a temporary file. Its group is the `stemOf` its target. */
export const TEMPORARY = /^\.(.+)\.[\da-f]{8}-[\da-f]{4}\.tmp$/s;
/** Short, since a file name has a limit. */
export const stemOf = (target: string): string => basename(target).slice(0, 40).toWellFormed();

export function temporaryBeside(target: string): string {
  return join(dirname(target), `.${stemOf(target)}.${randomUUID().slice(0, 13)}.tmp`);
}

/** Yarn's Plug'n'Play replaces file handles with its own, whose `sync` throws. */
export function syncFile({ fd }: FileHandle): Promise<void> {
  return promisify(fsync)(fd);
}

/** Makes a rename last through a power cut. Windows and some network file systems cannot sync a folder. */
export async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r").catch(() => undefined);
  if (!handle) return;
  await syncFile(handle).catch(() => {});
  await handle.close();
}

export async function writeChunks(handle: FileHandle, chunks: readonly Uint8Array[]): Promise<void> {
  for (const chunk of chunks) {
    // One call may write less than it is given, and takes under 2 GiB.
    for (let offset = 0; offset < chunk.length; ) {
      offset += (await handle.write(chunk, offset, Math.min(chunk.length - offset, 2 ** 30))).bytesWritten;
    }
  }
}

/**
 * Replaces `target` (from `realTarget`) in one step, with a temporary file that `fill` writes through its handle or
 * its path. Whatever fails, the old file stays whole.
 */
export async function replaceFile<T>(
  target: string,
  fill: (handle: FileHandle, temporary: string) => Promise<T>,
): Promise<T> {
  const old = await replaceable(target);
  const temporary = temporaryBeside(target);
  // The old mode from the start, so that a private file is never readable by others.
  const handle = await open(temporary, "wx", old ? (old.mode & 0o777) | 0o600 : 0o666);
  try {
    let result: T;
    try {
      result = await fill(handle, temporary);
      if (old) {
        // Only root may give a file away, and some file systems have no owners or modes.
        await handle.chown(old.uid, old.gid).catch(() => handle.chown(-1, old.gid).catch(() => {}));
        await handle.chmod(old.mode & 0o7777).catch(() => {});
      }
      await syncFile(handle);
    } finally {
      await handle.close();
    }
    await renameWithRetries(temporary, target);
    await syncFolder(dirname(target));
    return result;
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}
