import { existsSync, readFileSync } from "node:fs";
import type { Library, Runtime } from "../../backends/hdf5/library.js";
import { sharedRuntime } from "../../backends/hdf5/shared-runtime.js";
import { BackendError } from "../errors.js";
import { libraryFactory, packageFile } from "./instantiate.js";
import { unlessStarved, watch } from "./watchdog.js";

/** An instance's memory never shrinks, so one that has grown past this is not kept. */
const LARGEST_KEPT_BYTES = 2 ** 27;
/** One to write a file while the other reads its arrays. */
const MOST_KEPT = 2;

function plugin(name: string): Uint8Array {
  const file = `plugins/libH5Z${name}.so`;
  // The build ships lzf, which every h5py can write.
  const shipped = import.meta.url && new URL(`../../${file}`, import.meta.url);
  const path = shipped && existsSync(shipped) ? shipped : packageFile("h5wasm-plugins", file);
  if (path) return readFileSync(path);
  throw new BackendError(`the HDF5 filter ${name} is not installed. Run: npm install h5wasm-plugins`);
}

function privateRuntime(create: () => Library): Runtime {
  const idle: Library[] = [];
  return {
    plugin,
    persist: unlessStarved,
    guard: (_library, bytes, task) => watch(bytes, task),
    acquire(): Library {
      const library = idle.pop() ?? create();
      library.activate_throwing_error_handler();
      return library;
    },
    release(library, intact): void {
      if (intact && library.HEAPU8.length <= LARGEST_KEPT_BYTES && idle.length < MOST_KEPT) idle.push(library);
    },
  };
}

let chosen: Runtime | undefined;

function available(): Runtime | undefined {
  const create = chosen ? undefined : libraryFactory();
  if (create) chosen = privateRuntime(create);
  return chosen;
}

/** Makes `runtime` usable even in a bundle, where h5wasm can only be imported. */
export async function prepareRuntime(): Promise<void> {
  if (!available()) chosen = await sharedRuntime(plugin);
}

function current(): Runtime {
  const found = available();
  if (found) return found;
  throw new BackendError(
    "HDF5 cannot start synchronously without the files of h5wasm. Install it beside the bundle, or use save and load.",
  );
}

/** Starts the library on first use, so that importing `hashpin/hdf5` costs nothing. */
export const runtime: Runtime = {
  plugin,
  persist: unlessStarved,
  acquire: () => current().acquire(),
  release: (library, intact) => current().release(library, intact),
  guard: (library, bytes, task) => current().guard(library, bytes, task),
};
