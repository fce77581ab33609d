// `hashpin` under the `browser` condition: no files, and JSON as the only backend that is known by name.
import { json } from "../backends/json/plain.js";
import { registerBuiltIn } from "./backend/registry.js";

registerBuiltIn(json, () => json);

export * from "./core.js";
