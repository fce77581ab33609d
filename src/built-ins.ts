// Wires extensions to the built-in backends. Every entry point that reads or writes files imports this.
import { createRequire } from "node:module";
import { hdf5Traits, jsonWithTablesTraits, msgpackTraits, tomlTraits, yamlTraits } from "../backends/traits.js";
import type { Backend, BackendTraits } from "./backend/contract.js";
import "./codec/compiled/index.js";
import { registerLazily } from "./backend/registry.js";

function wire(traits: BackendTraits, importIt: () => Promise<Record<string, unknown>>): void {
  const { name } = traits;
  registerLazily(
    traits,
    async () => (await importIt())[name] as Backend,
    // `encode` and `decode` are synchronous, so a backend given by name is required.
    () => createRequire(import.meta.url)(`hashpin/${name}`)[name],
  );
}

// Literal paths, so that bundlers can follow them.
wire(jsonWithTablesTraits, () => import("../backends/json/index.js"));
wire(yamlTraits, () => import("../backends/yaml/index.js"));
wire(tomlTraits, () => import("../backends/toml/index.js"));
wire(msgpackTraits, () => import("../backends/msgpack/index.js"));
wire(hdf5Traits, () => import("./hdf5/backend.js"));
