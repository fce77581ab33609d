import { decode, encode } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { toml } from "hashpin/toml";
import { yaml } from "hashpin/yaml";

export const BACKENDS = [json, yaml, toml, msgpack, hdf5];
export const TEXT_BACKENDS = [json, yaml, toml];

export const textOf = (value, backend, options) => new TextDecoder().decode(encode(value, backend, options));

/** Saves and loads in memory, as `Class` if one is given. */
export function through(backend, value, Class = Object.getPrototypeOf(value).constructor, options = {}) {
  return decode(Class, encode(value, backend, options), backend, options);
}
