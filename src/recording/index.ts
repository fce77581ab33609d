/**
 * The HDF5 backend, and recordings. A browser has only the backend.
 *
 * @module hashpin/hdf5
 */
export { hdf5 } from "../../backends/hdf5/node/backend.js";
export { createRecording, resumeRecording } from "./open.js";
export type { ArrayOptions, Recording, RecordingOptions, ResumeOptions } from "./options.js";
