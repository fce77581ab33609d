import { type BackendTraits, storeByColumn } from "hashpin/backend";

// Apart from the backends, so that `save` can capture a value at once and import the backend afterwards.

export const jsonTraits: BackendTraits = {
  name: "json",
  extensions: [".json", ".jsonc"],
  native: ["negativeZero", "loneSurrogate", "bareBigint", "keyOrder"],
};

/** On Node. The file is the same, but long lists get there faster by column. */
export const jsonWithTablesTraits: BackendTraits = { ...jsonTraits, tables: storeByColumn(() => 64) };

/** On the YAML backend, and so on any that is spread from it: its files can be edited in place. */
export const WRITES_YAML: unique symbol = Symbol.for("hashpin.writesYaml");

export const yamlTraits: BackendTraits = {
  name: "yaml",
  extensions: [".yaml", ".yml"],
  native: ["ndarray", "arrayAttrs", "nonFinite", "negativeZero", "bigint", "float", "comment", "keyOrder"],
};

export const tomlTraits: BackendTraits = {
  name: "toml",
  extensions: [".toml"],
  native: ["ndarray", "arrayAttrs", "nonFinite", "negativeZero", "int64", "float", "comment", "keyOrder"],
  omitsNull: true,
};

/** Below this length, the columns' own headers cost more than they save. */
const MSGPACK_TABLE_FROM = 32;

export const msgpackTraits: BackendTraits = {
  name: "msgpack",
  extensions: [".msgpack", ".mpk"],
  native: [
    "bytes",
    "datetime",
    "ndarray",
    "arrayAttrs",
    "nonFinite",
    "negativeZero",
    "int64",
    "float",
    "keyOrder",
    "keyedTable",
  ],
  tables: storeByColumn(({ tables }) => (tables === false ? Infinity : MSGPACK_TABLE_FROM)),
};

export const hdf5Traits: BackendTraits = {
  name: "hdf5",
  extensions: [".h5", ".hdf5"],
  native: ["ndarray", "nonFinite", "negativeZero", "int64", "float", "vector", "deferred", "arrayAttrs", "keyOrder"],
  tables: storeByColumn(({ tables }) => (tables ? 1 : Infinity)),
};
