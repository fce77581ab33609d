import { type Backend, decode, encode } from "hashpin";
import { assertMigrated, oldScan, Scan } from "./scan.js";

/** Encodes the old version and decodes the new one. Returns the name of the format. */
export function roundTrip(backend: Backend, old = oldScan()): string {
  assertMigrated(decode(Scan, encode(old, backend), backend), backend.name);
  return backend.name;
}
