import { readFile } from "node:fs/promises";
import { codeOf } from "../base/file-errors.js";
import { replaceFile, writeChunks } from "./atomic.js";
import { sameBytes } from "./unchanged.js";

/** The content of a file, or nothing if there is no such file. */
export function readIfPresent(file: string): Promise<Uint8Array | undefined> {
  return readFile(file).catch((error) => (codeOf(error) === "ENOENT" ? undefined : Promise.reject(error)));
}

/** Keeps a file's content as `name.v2.bak`, with its owner and mode. An earlier backup is never replaced. Returns the path. */
export async function keepBackup(target: string, bytes: Uint8Array, version: number | undefined): Promise<string> {
  const stem = version === undefined ? target : `${target}.v${version}`;
  for (let number = 1; ; number++) {
    const backup = number === 1 ? `${stem}.bak` : `${stem}.${number}.bak`;
    const earlier = await readIfPresent(backup);
    if (sameBytes(earlier, bytes)) return backup;
    if (earlier) continue;
    await replaceFile(backup, (descriptor) => writeChunks(descriptor, [bytes]), { accessOf: target });
    return backup;
  }
}
