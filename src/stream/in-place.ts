import { existsSync } from "node:fs";
import { processWide } from "../base/copies.js";
import { realTarget } from "../io/target.js";
import { type Reading, startReading } from "../io/unchanged.js";
import { fileChunks } from "./source.js";

// `writeRecords` cannot see where its records come from, since the caller's own generators may lie between.
// So a reader reports to whoever is replacing its file.

const replacing = processWide("replacing", () => new Map<string, Reading[]>());

/** The chunks of a file that `writeRecords` may be about to replace. `origin` is told whether it is. */
export async function* watchedChunks(file: string, origin: { isReplaced?: boolean } = {}): AsyncGenerator<Uint8Array> {
  const reading = startReading(file);
  const target = existsSync(file) ? realTarget(file) : file;
  origin.isReplaced = replacing.has(target);
  yield* fileChunks(file);
  replacing.get(target)?.push(reading);
}

/** Runs a replacement, with a reading that stands for each time its file is read to the end meanwhile. */
export async function whileReplacing(target: string, replace: (madeFrom: Reading) => Promise<void>): Promise<void> {
  const readings: Reading[] = [];
  replacing.set(target, readings);
  try {
    await replace({ file: target, isCurrent: () => readings.every((reading) => reading.isCurrent()) });
  } finally {
    replacing.delete(target);
  }
}
