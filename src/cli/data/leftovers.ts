import { readdirSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { stemOf, TEMPORARY } from "../../io/atomic.js";

const stemPath = (target: string): string => join(dirname(target), stemOf(target));

/**
 * Removes the temporary files that a killed run left beside `targets`. One that was written to after `since`, or that
 * may belong to one of the `others`, may be in use by another job.
 */
export function removeLeftovers(targets: readonly string[], others: readonly string[], since: number): void {
  const stems = new Set(targets.map(stemPath));
  for (const other of others) stems.delete(stemPath(other));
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
