import { HashpinError } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { toml } from "hashpin/toml";
import { yaml } from "hashpin/yaml";
import { roundTrip } from "./round-trip.js";

/** The job where HDF5 cannot start: it must still import, and say why it fails. */
export function withoutWebAssembly(): string {
  const done = [json, yaml, toml, msgpack].map((backend) => roundTrip(backend)).join(" ");
  try {
    roundTrip(hdf5);
  } catch (error) {
    if (error instanceof HashpinError) return `without HDF5: ${done}\nrefused: ${error.message}`;
    throw error;
  }
  throw new Error("HDF5 works here now, so this setting should run the whole job.");
}
