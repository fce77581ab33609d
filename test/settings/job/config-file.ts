import { mkdtempSync } from "node:fs";
import { load, save } from "hashpin";
import { configFile } from "hashpin/config";
import { assertMigrated, oldScan, Scan } from "./scan.js";

/** Migrates a config file, and updates it twice at once under its lock. */
export async function inConfigFile(): Promise<string> {
  const path = `${mkdtempSync("config-")}/scan.yaml`;
  await save(oldScan(), path);
  assertMigrated(await configFile(Scan, path).read(), "config file");
  const count = () => configFile(Scan, path).update((scan) => ({ runs: scan.runs + 1 }));
  await Promise.all([count(), count()]);
  return `config file: ${(await load(Scan, path)).runs} runs`;
}
