import { createRequire } from "node:module";
import { hdf5Traits, jsonWithTablesTraits, msgpackTraits, tomlTraits, yamlTraits } from "../../backends/traits.js";
import type { Backend, BackendTraits } from "../backend/contract.js";
import { registerBuiltIn } from "../backend/registry.js";
import { runTimeRequire } from "../base/platform/run-time-require.js";
import { accelerate } from "../codec/compiled/accelerate.js";

type Exports = Record<string, unknown>;

/** `encode` and `decode` are synchronous, so a backend given by name is required. Literal names, for bundlers. */
function requireBackend(name: string): Exports {
  const require = createRequire(import.meta.url);
  try {
    if (name === "json") return require("hashpin/json");
    if (name === "yaml") return require("hashpin/yaml");
    if (name === "toml") return require("hashpin/toml");
    return name === "msgpack" ? require("hashpin/msgpack") : require("hashpin/hdf5");
  } catch (error) {
    // Vitest's `vmThreads` finds the ES module, and then runs it as CommonJS.
    if ((error as Error).name !== "SyntaxError") throw error;
    return runTimeRequire()(runTimeRequire().resolve(`hashpin/${name}`).replace(/js$/, "cjs"));
  }
}

function wire(traits: BackendTraits, importIt: () => Promise<Exports>): void {
  const { name } = traits;
  registerBuiltIn(
    traits,
    () => requireBackend(name)[name] as Backend,
    async () => (await importIt())[name] as Backend,
  );
}

/** Wires extensions to the built-in backends. Every entry point that reads or writes files calls this. */
export function useBuiltIns(): void {
  accelerate();
  wire(jsonWithTablesTraits, () => import("../../backends/json/index.js"));
  wire(yamlTraits, () => import("../../backends/yaml/index.js"));
  wire(tomlTraits, () => import("../../backends/toml/index.js"));
  wire(msgpackTraits, () => import("../../backends/msgpack/index.js"));
  wire(hdf5Traits, () => import("../../backends/hdf5/node/backend.js"));
}
