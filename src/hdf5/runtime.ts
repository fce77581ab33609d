import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { instances } from "../../backends/hdf5/instances.js";
import type { Runtime } from "../../backends/hdf5/library.js";
import { BackendError } from "../errors.js";
import { runTimeRequire } from "../platform/run-time-require.js";
import { unlessStarved, watch } from "./watchdog.js";

/** The folder of h5wasm-plugins as seen from a file, or from this one. */
function pluginPackage(from?: string): string[] {
  try {
    return [dirname(runTimeRequire(from).resolve("h5wasm-plugins"))];
  } catch {
    return [];
  }
}

function plugin(name: string): Uint8Array {
  const path = [...pluginPackage(), ...pluginPackage(resolve("package.json"))]
    .map((folder) => join(folder, "plugins", `libH5Z${name}.so`))
    .find((file) => existsSync(file));
  if (path) return readFileSync(path);
  throw new BackendError(`the HDF5 filter ${name} is not installed. Run: npm install h5wasm-plugins`);
}

export const runtime: Runtime = { ...instances, plugin, persist: unlessStarved, guard: watch };
