import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** The name that `replaceFile` gives its temporary file, which holds the first 40 characters of the target's. */
const TEMPORARY = /^\.(.+)\.[\da-f]{8}-[\da-f]{4}\.tmp$/s;
const stemOf = (target: string): string => join(dirname(target), basename(target).slice(0, 40).toWellFormed());

export function temporaryBeside(target: string): string {
  return join(dirname(target), `.${basename(stemOf(target))}.${randomUUID().slice(0, 13)}.tmp`);
}

/**
 * Removes the temporary files that a killed run left beside `targets`. One that was written to after `since`, or that
 * may belong to one of the `others`, may be in use by another job.
 */
export function removeLeftovers(targets: readonly string[], others: readonly string[], since: number): void {
  const stems = new Set(targets.map(stemOf));
  for (const other of others) stems.delete(stemOf(other));
  for (const folder of new Set(targets.map(dirname))) {
    try {
      for (const name of readdirSync(folder)) {
        const stem = TEMPORARY.exec(name)?.[1];
        const path = join(folder, name);
        if (stem && stems.has(join(folder, stem)) && statSync(path).mtimeMs < since) rmSync(path);
      }
    } catch {
      // A leftover wastes space and nothing else, so it is no reason to fail a run.
    }
  }
}
