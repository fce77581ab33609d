import { mkdtempSync } from "node:fs";
import { load, peek, save } from "hashpin";
import { assertMigrated, oldScan, Scan } from "./scan.js";

/** The job with files, which imports no backend by itself. Returns the line that the suite looks for. */
export async function onDisk(old = oldScan()): Promise<string> {
  const folder = mkdtempSync("scans-");
  const done: string[] = [];
  for (const format of ["json", "yaml", "toml", "msgpack", "hdf5"]) {
    const path = `${folder}/scan.${format}`;
    await save(old, path);
    const scan = await load(Scan, path);
    assertMigrated(scan, format);

    await save(scan, path);
    if ((await peek(path))?.version !== 2) throw new Error(`${format}: the second save did not replace the file`);
    assertMigrated(await load(Scan, path), format);
    done.push(format);
  }
  return `on disk: ${done.join(" ")}`;
}
