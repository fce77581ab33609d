import lzf from "h5wasm-plugins/lzf";
import { BackendError, type EncodeOptions, elementCount } from "hashpin/backend";
import type { H5File } from "./file.js";
import { datasetsIn, type FoundDataset, type FoundGroup } from "./found.js";
import { CLASS, type Library, withMemory } from "./library.js";

export interface Filter {
  readonly id: number;
  readonly settings: readonly number[];
}

/** gzip, shuffle, Fletcher-32, szip, n-bit and scale-offset are part of the library. */
const LAST_BUILT_IN = 6;

/** The plugins of `h5wasm-plugins`, by registered filter id. */
const PLUGINS: Readonly<Record<number, string>> = {
  307: "bz2",
  32000: "lzf",
  32001: "blosc",
  32004: "lz4",
  32008: "bshuf",
  32013: "zfp",
  32015: "zstd",
  32019: "jpeg",
  32022: "bitgroom",
  32023: "bitround",
  32026: "blosc2",
};

interface Compressor {
  readonly id: number;
  readonly levels?: readonly [least: number, usual: number, most: number];
  settings(level: number): number[];
}

export const [GZIP, SHUFFLE] = [1, 2];
const BLOSC_SHUFFLE = 1;
const BLOSC_LZ4 = 1;
const COMPRESSORS: Readonly<Record<string, Compressor>> = {
  gzip: { id: GZIP, levels: [0, 4, 9], settings: (level) => [level] },
  zstd: { id: 32015, levels: [1, 3, 22], settings: (level) => [level] },
  lzf: { id: 32000, settings: () => [] },
  // The plugin fills in the first four.
  blosc: { id: 32001, levels: [0, 5, 9], settings: (level) => [0, 0, 0, 0, level, BLOSC_SHUFFLE, BLOSC_LZ4] },
};

/** The filter that the option `compression` asks for. */
export function filterFor(compression: EncodeOptions["compression"] = "none"): Filter | undefined {
  const { name, level } = typeof compression === "object" && compression ? compression : { name: compression };
  if (name === "none") return undefined;
  if (!Object.hasOwn(COMPRESSORS, name)) {
    const names = Object.keys(COMPRESSORS).join(", ");
    throw new BackendError(`compression: expected one of none, ${names}, found ${JSON.stringify(name)}`);
  }
  const { id, levels, settings } = COMPRESSORS[name];
  if (level !== undefined && !(levels && Number.isInteger(level) && level >= levels[0] && level <= levels[2])) {
    const expected = levels ? `a level from ${levels[0]} to ${levels[2]}` : "no level";
    throw new BackendError(`compression: expected ${expected} for ${name}, found ${level}`);
  }
  return { id, settings: settings(level ?? levels?.[1] ?? 0) };
}

const installed = new WeakMap<Library, Set<number>>();

/** Puts a filter's plugin where the library looks for it. */
export function installFilter({ library, runtime }: H5File, id: number): void {
  const ids = installed.get(library) ?? new Set();
  if (id <= LAST_BUILT_IN || ids.has(id)) return;
  const name = PLUGINS[id];
  if (!name) {
    throw new BackendError(`an array needs the HDF5 filter ${id}, which has no plugin here. Remove it with h5repack.`);
  }
  const [folder] = library.get_plugin_search_paths();
  library.FS.mkdirTree(folder);
  // Every h5py can write lzf, so that one small filter is part of the package.
  library.FS.writeFile(`${folder}/libH5Z${name}.so`, name === "lzf" ? Uint8Array.from(lzf) : runtime.plugin(name));
  installed.set(library, ids.add(id));
}

const loaded = new WeakMap<Library, Set<number>>();

/**
 * Readies a filter for writing to a dataset that exists. The library loads a plugin only to read with it or when a
 * creation names it, so this creates an attribute that does, and deletes it.
 */
export function loadFilter(file: H5File, id: number): void {
  const { library } = file;
  const ids = loaded.get(library) ?? new Set();
  if (id <= LAST_BUILT_IN || ids.has(id)) return;
  installFilter(file, id);
  const name = "__ver_filter__";
  const metadata = { type: CLASS.int, size: 1, shape: [1n], chunks: [1n], compression: id, compression_opts: [] };
  withMemory(library, 1, (pointer) => library.create_attribute(file.id, "/", name, BigInt(pointer), metadata));
  library.delete_attribute(file.id, "/", name);
  loaded.set(library, ids.add(id));
}

/** By filter id. A compressor that cannot be written here gives way to gzip, which every tool reads. */
const FILTERS: Readonly<Record<number, "gzip" | "lzf" | "blosc" | "zstd" | undefined>> = {
  1: "gzip",
  32000: "lzf",
  32001: "blosc",
  32015: "zstd",
};
const SHUFFLE_AND_CHECKSUM = [SHUFFLE, 3];

function compressionOf({
  id,
  cd_values = [],
}: {
  id: number;
  cd_values?: readonly number[];
}): EncodeOptions["compression"] {
  const name = FILTERS[id];
  const level = { gzip: cd_values[0], zstd: cd_values[0] || undefined, blosc: cd_values[4], lzf: undefined };
  return name ? { name, level: level[name] } : { name: "gzip" };
}

/** The compression of the largest compressed dataset, for new arrays to have too. */
export function mainFilter(file: H5File, root: FoundGroup): EncodeOptions["compression"] {
  const sizeOf = ({ metadata }: FoundDataset): number => elementCount(metadata.shape ?? []) * metadata.size;
  const chunked = datasetsIn(root).filter(({ metadata }) => metadata.chunks);
  for (const { path } of chunked.sort((left, right) => sizeOf(right) - sizeOf(left))) {
    const filters = file.guarded(() => file.library.get_dataset_filters(file.id, path));
    const filter = filters.find(({ id }) => !SHUFFLE_AND_CHECKSUM.includes(id));
    if (filter) return compressionOf(filter);
  }
  return undefined;
}
