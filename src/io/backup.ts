import { chmod, readFile, stat } from "node:fs/promises";
import { codeOf } from "../base/file-errors.js";
import { replaceFile, writeChunks } from "./atomic.js";

/** The content of a file, or nothing if there is no such file. */
export function readIfPresent(file: string): Promise<Uint8Array | undefined> {
  return readFile(file).catch((error) => (codeOf(error) === "ENOENT" ? undefined : Promise.reject(error)));
}

export function sameBytes(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  return left && right ? Buffer.compare(left, right) === 0 : left === right;
}

/** Keeps a file's content as `name.v2.bak`, with its mode. An earlier backup is never replaced. Returns the path. */
export async function keepBackup(target: string, bytes: Uint8Array, version: number | undefined): Promise<string> {
  const { mode } = await stat(target);
  const stem = version === undefined ? target : `${target}.v${version}`;
  for (let number = 1; ; number++) {
    const backup = number === 1 ? `${stem}.bak` : `${stem}.${number}.bak`;
    const earlier = await readIfPresent(backup);
    if (sameBytes(earlier, bytes)) return backup;
    if (earlier) continue;
    await replaceFile(backup, async (descriptor, temporary) => {
      await chmod(temporary, mode & 0o777).catch(() => {});
      await writeChunks(descriptor, [bytes]);
    });
    return backup;
  }
}
