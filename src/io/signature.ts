import { closeSync, openSync, readSync, statSync } from "node:fs";
import type { Backend } from "../backend/contract.js";
import { type BackendEntry, backendFor, knownExtensions } from "../backend/registry.js";

const HDF5 = "\x89HDF\r\n\x1a\n";

/** The format that a file's signature names. Only HDF5 has one: at the start, or after a block of 512, 1024, … bytes. */
export function formatBySignature(file: string): string | undefined {
  try {
    const state = statSync(file);
    if (!state.isFile()) return undefined;
    const [descriptor, start] = [openSync(file, "r"), Buffer.alloc(HDF5.length)];
    try {
      for (let at = 0; at + HDF5.length <= state.size; at = Math.max(2 * at, 512)) {
        readSync(descriptor, start, 0, start.length, at);
        if (start.toString("latin1") === HDF5) return "hdf5";
      }
      return undefined;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return undefined;
  }
}

/** Like `backendFor`, but an unknown extension is settled by the file's signature, or for a new file by `otherwise`. */
export function backendOf(file: string, given?: Backend | string, otherwise?: string): BackendEntry {
  const name = file.toLowerCase();
  if (given !== undefined || knownExtensions().some((known) => name.endsWith(known))) return backendFor(file, given);
  const isNew = otherwise !== undefined && !statSync(file, { throwIfNoEntry: false });
  return backendFor(file, isNew ? otherwise : formatBySignature(file));
}
