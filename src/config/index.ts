/**
 * A settings file that upgrades itself.
 *
 * @module hashpin/config
 */
import { useBuiltIns } from "../io/built-ins.js";

useBuiltIns();

export { migrationsFrom } from "../io/migrations-from.js";
export { type ConfigFile, type ConfigOptions, configFile } from "./config-file.js";
