import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { rename } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { processWide } from "../base/copies.js";
import { codeOf } from "../base/file-errors.js";
import { finishAccess, prepareAccess } from "./access.js";
import { refuseIfMounted, replaceable, standardStreamAt } from "./target.js";
import { FileChanged, type Reading } from "./unchanged.js";

export { realTarget } from "./target.js";

/** On Windows, virus scanners and indexers hold a file for a moment. */
const BUSY_CODES = ["EPERM", "EBUSY", "EACCES"];
const RETRY_DELAYS = [10, 20, 40, 80, 160, 320, 640];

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

/** With a reading, the check and the rename are one synchronous step, to leave other writers the least room. */
async function renameIfCurrent(from: string, to: string, madeFrom: Reading | undefined): Promise<void> {
  if (!madeFrom) return rename(from, to);
  if (!madeFrom.isCurrent()) throw new FileChanged(madeFrom.file);
  fs.renameSync(from, to);
}

async function renameWithRetries(from: string, to: string, madeFrom: Reading | undefined): Promise<void> {
  for (const delay of RETRY_DELAYS) {
    try {
      return await renameIfCurrent(from, to, madeFrom);
    } catch (error) {
      if (!BUSY_CODES.includes(codeOf(error) ?? "")) throw error;
      refuseIfMounted(to, error);
      await sleep(delay);
    }
  }
  await renameIfCurrent(from, to, madeFrom);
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

type Fill<T> = (descriptor: number, temporary: string) => Promise<T>;

/** Adds a whole document to a redirected standard stream, after what the program has already printed there. */
async function writeThrough<T>(stream: number, fill: Fill<T>): Promise<T> {
  const temporary = temporaryBeside(join(tmpdir(), "hashpin"));
  const descriptor = fs.openSync(temporary, "wx", 0o600);
  try {
    const result = await closeAfter(descriptor, () => fill(descriptor, temporary));
    for await (const chunk of fs.createReadStream(temporary)) await writeChunks(stream, [chunk]);
    return result;
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}

export interface ReplaceOptions {
  /** The file that the content comes from. If that has changed since, `FileChanged` is thrown and nothing is replaced. */
  madeFrom?: Reading | undefined;
  /** The file whose owner, mode and ACL the new one gets. By default, the one that it replaces. */
  accessOf?: string;
  /** A caller that replaces many files may sync their folder itself, once: until then a power cut may bring back an old one. */
  syncsFolder?: boolean;
}

/**
 * Replaces `target` (from `realTarget`) in one step, with a temporary file that `fill` writes through its descriptor or
 * its path. Whatever fails, the old file stays whole. Only the calls that wait for the disk go to the thread pool, since
 * for a small file the trips there cost more than all the rest.
 */
export async function replaceFile<T>(
  target: string,
  fill: Fill<T>,
  { madeFrom, accessOf, syncsFolder = true }: ReplaceOptions = {},
): Promise<T> {
  const old = replaceable(target);
  const stream = standardStreamAt(target);
  if (stream !== undefined) return writeThrough(stream, fill);
  const access = accessOf ? { file: accessOf, stats: fs.statSync(accessOf) } : old && { file: target, stats: old };
  const temporary = temporaryBeside(target);
  // Private at first, so that nobody can open it who may not read the old one.
  const descriptor = fs.openSync(temporary, "wx", access ? 0o600 : 0o666);
  try {
    const result = await closeAfter(descriptor, async () => {
      if (access) await prepareAccess(access, descriptor, temporary);
      const filled = await fill(descriptor, temporary);
      if (access) finishAccess(access, descriptor);
      await syncFile(descriptor);
      return filled;
    });
    await renameWithRetries(temporary, target, madeFrom);
    if (syncsFolder) await syncFolder(dirname(target));
    return result;
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}
