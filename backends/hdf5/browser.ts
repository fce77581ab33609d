// `hashpin/hdf5` in a browser: documents in memory, with no Node imports.
import { type Backend, BackendError } from "hashpin/backend";
import { memoryBackend } from "./backend.js";
import { instances } from "./instances.js";

/** HDF5, for `encode` and `decode`. */
export const hdf5: Backend = memoryBackend({
  ...instances,
  guard: (_bytes, task) => task(),
  persist: (read) => read(),
  plugin(name): never {
    throw new BackendError(`the HDF5 filter ${name} works only in Node. In a browser, use gzip or lzf.`);
  },
});
