import { existsSync, readFileSync } from "node:fs";
import Module from "node:module";
import { dirname, join, resolve } from "node:path";
import { BackendError } from "hashpin/backend";
import { instances } from "../instances.js";
import type { Runtime } from "../library.js";
import { unlessStarved, watch } from "./watchdog.js";

/** The folder of h5wasm-plugins as seen from a file. By `Reflect`, so that no bundler tries to follow it. */
function pluginPackage(from: string): string[] {
  try {
    return [dirname(Reflect.get(Module, "createRequire")(from).resolve("h5wasm-plugins"))];
  } catch {
    return [];
  }
}

function plugin(name: string): Uint8Array {
  const path = [...pluginPackage(import.meta.url), ...pluginPackage(resolve("package.json"))]
    .map((folder) => join(folder, "plugins", `libH5Z${name}.so`))
    .find((file) => existsSync(file));
  if (path) return readFileSync(path);
  throw new BackendError(`the HDF5 filter ${name} is not installed. Run: npm install h5wasm-plugins`);
}

export const runtime: Runtime = { ...instances, plugin, persist: unlessStarved, guard: watch };
