// `hashpin/hdf5` in Node.
export { hdf5 } from "./backend.js";
