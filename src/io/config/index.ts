// `hashpin/config`: a settings file that upgrades itself.
import { useBuiltIns } from "../../built-ins.js";

useBuiltIns();

export { migrationsFrom } from "../migrations-from.js";
export { type ConfigFile, type ConfigOptions, configFile } from "./config-file.js";
