import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { toml } from "hashpin/toml";
import { yaml } from "hashpin/yaml";
import { roundTrip } from "./round-trip.js";
import { oldScan } from "./scan.js";

/** The job with no files. Returns the line that the suite looks for. */
export function inMemory(old = oldScan()): string {
  return `in memory: ${[json, yaml, toml, msgpack, hdf5].map((backend) => roundTrip(backend, old)).join(" ")}`;
}
