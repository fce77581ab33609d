// `hashpin/hdf5` in Node.
export { hdf5 } from "./backend.js";
export { createRecording, resumeRecording } from "./recording/open.js";
export type { ArrayOptions, Recording, RecordingOptions, ResumeOptions } from "./recording/options.js";
