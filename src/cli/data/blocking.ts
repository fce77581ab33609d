import * as fs from "node:fs";
import { backendFor } from "../../backend/registry.js";
import { checkSize, decodeContext, decodeTree } from "../../codec/bytes.js";
import { replaceFile, temporaryBeside, writeChunks } from "../../io/atomic.js";
import { readTree } from "../../io/load.js";
import { fileError } from "../../io/paths.js";
import type { LoadOptions } from "../../options.js";
import type { VersionedConstructor } from "../../schema/definition.js";

// A worker thread has nothing else to do while it waits. For a small file, the library's thirty trips through the
// thread pool cost more than all the rest, and left a second worker nothing to gain.

const SMALL = 2 ** 24;

export function stateOf(file: string): fs.Stats {
  try {
    return fs.statSync(file);
  } catch (error) {
    throw fileError(error, "read", file);
  }
}

/** `readTree`, blocking for a small file. */
export async function readTreeNow(
  Classes: readonly VersionedConstructor[],
  file: string,
  options: LoadOptions,
): ReturnType<typeof readTree> {
  const backend = await backendFor(file, options.backend).load();
  const state = stateOf(file);
  if (backend.readFile || !state.isFile() || state.size > SMALL) return readTree(Classes, file, options);
  const context = decodeContext(Classes, options, file);
  try {
    checkSize(state.size, context);
    return decodeTree(fs.readFileSync(file), backend, { ...context, ownsBytes: false });
  } catch (error) {
    throw fileError(error, "read", file);
  }
}

/**
 * `replaceFile`, blocking for a small file of our own. The caller syncs the folder, once for all its files: until then
 * a power cut may bring back the old file, whole.
 */
export async function replaceNow(
  target: string,
  bytes: Uint8Array,
  check: (temporary: string) => Promise<void>,
): Promise<void> {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const isOurs = !old || (old.isFile() && old.mode & 0o200 && old.uid === process.geteuid?.());
  if (!isOurs || process.platform === "win32" || bytes.length > SMALL)
    return replaceFile(target, (handle, temporary) => writeChunks(handle, [bytes]).then(() => check(temporary)));
  const temporary = temporaryBeside(target);
  const descriptor = fs.openSync(temporary, "wx", 0o600);
  try {
    try {
      fs.writeFileSync(descriptor, bytes);
      await check(temporary);
      if (old) copyAccess(old, descriptor);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

function copyAccess({ gid, mode }: fs.Stats, descriptor: number): void {
  for (const copy of [() => fs.fchownSync(descriptor, -1, gid), () => fs.fchmodSync(descriptor, mode & 0o7777)]) {
    try {
      copy();
    } catch {
      // We may not be in that group, and some file systems have no owners or modes.
    }
  }
}
