// `hashpin/hdf5` in a browser: documents in memory, with no Node imports.
import { type Backend, BackendError } from "hashpin/backend";
import { memoryBackend } from "./backend.js";
import { sharedRuntime } from "./shared-runtime.js";

/** HDF5, for `encode` and `decode`. */
export const hdf5: Backend = memoryBackend(
  await sharedRuntime((name) => {
    throw new BackendError(`the HDF5 filter ${name} works only in Node. In a browser, use gzip.`);
  }),
);
