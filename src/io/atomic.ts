import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { rename } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { processWide } from "../base/copies.js";
import { BackendError } from "../base/errors.js";
import { codeOf } from "../base/file-errors.js";

/** On Windows, virus scanners and indexers hold a file for a moment. */
const BUSY_CODES = ["EPERM", "EBUSY", "EACCES"];
const RETRY_DELAYS = [10, 20, 40, 80, 160, 320, 640];

/** The file that a path leads to, even through a symlink whose target does not exist yet. */
export function realTarget(path: string): string {
  try {
    return fs.realpathSync.native(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
  }
  const folder = fs.realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  let link: string;
  try {
    link = fs.readlinkSync(file);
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
function replaceable(target: string): fs.Stats | undefined {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (old && !old.isFile())
    throw new BackendError(
      `cannot write the file: it is ${old.isDirectory() ? "a folder" : "not a regular file"}. Give the path of a file.`,
    );
  if (old) fs.accessSync(target, fs.constants.W_OK);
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

function temporaryBeside(target: string): string {
  return join(dirname(target), `.${stemOf(target)}.${randomUUID().slice(0, 13)}.tmp`);
}

/** By descriptor, since Yarn's Plug'n'Play replaces file handles with its own, whose `sync` throws. */
export const syncFile = (descriptor: number): Promise<void> => promisify(fs.fsync)(descriptor);

async function closeAfter<T>(descriptor: number, task: (descriptor: number) => Promise<T>): Promise<T> {
  try {
    return await task(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Makes a rename last through a power cut. */
export async function syncFolder(folder: string): Promise<void> {
  try {
    await closeAfter(fs.openSync(folder, "r"), syncFile);
  } catch {
    // Windows and some network file systems cannot sync a folder.
  }
}

export async function writeChunks(descriptor: number, chunks: readonly Uint8Array[]): Promise<void> {
  const write = promisify(fs.write);
  for (const chunk of chunks) {
    // One call may write less than it is given, and takes under 2 GiB.
    for (let offset = 0; offset < chunk.length; )
      offset += (await write(descriptor, chunk, offset, Math.min(chunk.length - offset, 2 ** 30))).bytesWritten;
  }
}

function copyAccess({ uid, gid, mode }: fs.Stats, descriptor: number): void {
  const copies = [
    () => fs.fchownSync(descriptor, -1, gid),
    () => fs.fchownSync(descriptor, uid, -1),
    () => fs.fchmodSync(descriptor, mode & 0o7777),
  ];
  for (const copy of copies) {
    try {
      copy();
    } catch {
      // Only root may give a file away, and some file systems have no owners or modes.
    }
  }
}

/**
 * Replaces `target` (from `realTarget`) in one step, with a temporary file that `fill` writes through its descriptor or
 * its path. Whatever fails, the old file stays whole. Only the calls that wait for the disk go to the thread pool, since
 * for a small file the trips there cost more than all the rest.
 *
 * A caller that replaces many files may sync their folder itself, once: until then a power cut may bring back an old one.
 */
export async function replaceFile<T>(
  target: string,
  fill: (descriptor: number, temporary: string) => Promise<T>,
  { syncsFolder = true } = {},
): Promise<T> {
  const old = replaceable(target);
  const temporary = temporaryBeside(target);
  // The old mode from the start, so that a private file is never readable by others.
  const descriptor = fs.openSync(temporary, "wx", old ? (old.mode & 0o777) | 0o600 : 0o666);
  try {
    const result = await closeAfter(descriptor, async () => {
      const filled = await fill(descriptor, temporary);
      if (old) copyAccess(old, descriptor);
      await syncFile(descriptor);
      return filled;
    });
    await renameWithRetries(temporary, target);
    if (syncsFolder) await syncFolder(dirname(target));
    return result;
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}
