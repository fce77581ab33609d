import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** A temporary folder that lasts for a test file. Returns a function that gives paths inside it. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "hashpin-")));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}
