// `hashpin` under the `browser` condition: no files, and JSON as the only backend that is known by name.
import { json } from "../backends/json/plain.js";
import { registerBackend } from "./backend/registry.js";

registerBackend(json);

export * from "./core.js";
