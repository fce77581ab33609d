// `hashpin` on Node.
import { useBuiltIns } from "./built-ins.js";

useBuiltIns();

export * from "./core.js";
export { load, loadAny, peek } from "./io/load.js";
export { migrationsFrom } from "./io/migrations-from.js";
export { save } from "./io/save.js";
