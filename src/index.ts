// `hashpin` on Node.
import { useBuiltIns } from "./io/built-ins.js";

useBuiltIns();

export * from "./core.js";
export { load, loadAny, peek } from "./io/load.js";
export { migrationsFrom } from "./io/migrations-from.js";
export { save } from "./io/save.js";
