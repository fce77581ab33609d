import * as fs from "node:fs";
import type { LoadOptions } from "../../backend/file-options.js";
import { fileError } from "../../base/file-errors.js";
import { checkSize, decodeContext, decodeTree } from "../../codec/bytes.js";
import { readTree } from "../../io/load.js";
import { backendOf } from "../../io/signature.js";
import type { VersionedConstructor } from "../../schema/definition.js";

// A worker thread has nothing else to do while it waits. For a small file, the library's trips through the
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
  const backend = await backendOf(file, options.backend).load();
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
