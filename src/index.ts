/**
 * Classes, types, steps, and saving and loading. A browser has all of it but the functions that take a path.
 *
 * @module hashpin
 */
import { useBuiltIns } from "./io/built-ins.js";

useBuiltIns();

export * from "./core.js";
export { load, loadAny, peek } from "./io/load.js";
export { migrationsFrom } from "./io/migrations-from.js";
export { save } from "./io/save.js";
