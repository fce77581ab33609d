// Each backend is a chunk of its own, fetched on first use. HDF5 is the only large one.
export const FORMATS = [
  { name: "JSON", extensions: [".json", ".jsonc"], load: async () => (await import("hashpin/json")).json },
  { name: "YAML", extensions: [".yaml", ".yml"], load: async () => (await import("hashpin/yaml")).yaml },
  { name: "TOML", extensions: [".toml"], load: async () => (await import("hashpin/toml")).toml },
  {
    name: "MessagePack",
    extensions: [".msgpack", ".mpk"],
    load: async () => (await import("hashpin/msgpack")).msgpack,
  },
  { name: "HDF5", extensions: [".h5", ".hdf5"], load: async () => (await import("hashpin/hdf5")).hdf5 },
];

export function formatOf(fileName) {
  const format = FORMATS.find(({ extensions }) => extensions.some((end) => fileName.toLowerCase().endsWith(end)));
  if (format) return format;
  throw new Error(`expected a name that ends in ${FORMATS.flatMap(({ extensions }) => extensions).join(", ")}`);
}
