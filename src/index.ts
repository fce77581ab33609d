// `hashpin` on Node.
import "./built-ins.js";

export * from "./core.js";
export { load, loadAny, peek } from "./io/load.js";
export { save } from "./io/save.js";
