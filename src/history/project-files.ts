import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { decodeText } from "../backend/text.js";
import { decodeExactly } from "../base/encodings.js";
import { HashpinError, inFile, messageOf } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { LOCK_FILE, type Lock, LockError } from "./lock.js";
import { parseLock } from "./lock-text.js";

/** A project's settings or modules cannot be used. */
export class ProjectError extends HashpinError {
  override name = "ProjectError";
  override readonly code = "PROJECT";
}

/** A path as messages give it: from the working folder. */
export function shown(path: string): string {
  return relative(process.cwd(), path) || ".";
}

/** The nearest folder, from the working one upwards, that has this file. */
function folderWith(file: string, folder = resolve()): string | undefined {
  if (existsSync(join(folder, file))) return folder;
  return dirname(folder) === folder ? undefined : folderWith(file, dirname(folder));
}

/** The folder of the nearest package.json, which is where the lock and the stash are. */
export function projectRoot(): string {
  return folderWith("package.json") ?? resolve();
}

export function readBytes(path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError(error, "read", shown(path));
  }
}

/** The text of a file that is to be written back, with its byte-order mark. */
export function readEditable(path: string): string {
  const bytes = readBytes(path);
  const text = decodeExactly(bytes);
  if (text !== undefined && !bytes.subarray(0, 2).includes(0)) return text;
  throw new ProjectError("cannot edit the file, because it is not UTF-8. Save it as UTF-8.", { file: shown(path) });
}

export function readLock(path = join(projectRoot(), LOCK_FILE)): Lock {
  const file = shown(path);
  if (!existsSync(path)) throw new LockError('there is no lock file. Run "hashpin accept" to write it.', { file });
  const bytes = readBytes(path);
  try {
    return parseLock(decodeText(bytes, { options: {} }));
  } catch (cause) {
    throw cause instanceof LockError ? inFile(cause, file) : new LockError(messageOf(cause), { file, cause });
  }
}
