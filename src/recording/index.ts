// `hashpin/hdf5` in Node.
export { hdf5 } from "../../backends/hdf5/node/backend.js";
export { createRecording, resumeRecording } from "./open.js";
export type { ArrayOptions, Recording, RecordingOptions, ResumeOptions } from "./options.js";
