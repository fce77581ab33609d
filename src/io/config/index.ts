// `hashpin/config`: a settings file that upgrades itself.
import "../../built-ins.js";

export { migrationsFrom } from "../migrations-from.js";
export { type ConfigFile, type ConfigOptions, configFile } from "./config-file.js";
