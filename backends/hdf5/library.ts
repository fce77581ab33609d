import type { Connector } from "./connector.js";

/** HDF5's classes of datatypes. */
export const CLASS = {
  int: 0,
  float: 1,
  string: 3,
  bits: 4,
  compound: 6,
  reference: 7,
  enum: 8,
  sequence: 9,
  array: 10,
} as const;

/** A datatype, as h5wasm describes it. */
export interface StoredType {
  type: number;
  size: number;
  signed?: boolean;
  littleEndian?: boolean;
  /** Whether a string has a variable length. */
  vlen?: boolean;
  /** 0 for ASCII; otherwise UTF-8. */
  cset?: number;
  strpad?: number;
  compound_type?: { nmembers: number; members: (StoredType & { name: string; offset: number })[] };
  enum_type?: { members: Record<string, number> };
  array_type?: StoredType & { shape: number[] };
  vlen_type?: StoredType;
}

/** A dataset or an attribute, without its data. A null dataspace has no shape. */
export interface Metadata extends StoredType {
  shape: number[] | null;
  total_size?: number;
  maxshape: number[] | null;
  chunks: number[] | null;
  virtual_sources?: { file_name: string }[];
}

type Lengths = bigint[] | null;

/** The part of h5wasm's low-level module that is used here. Its high-level classes cannot move data in slabs. */
export interface Library {
  /** Added by hashpin, for the calls that h5wasm lacks. */
  connector: Connector;
  HEAPU8: Uint8Array;
  FS: {
    writeFile(path: string, data: Uint8Array): void;
    mkdirTree(path: string): void;
    lookupPath(path: string): { node: { node_ops: { getattr(node: unknown): object }; stream_ops: object } };
    unlink(path: string): void;
  };
  H5F_LIBVER_V18: number;
  H5F_LIBVER_LATEST: number;
  _malloc(bytes: number): number;
  _H5Pfill_value_defined(creation: bigint, answer: number): number;
  _free(pointer: number): void;
  activate_throwing_error_handler(): void;
  deactivate_throwing_error_handler(): void;
  get_plugin_search_paths(): string[];
  open(name: string, mode: number, trackOrder: boolean, oldest: number, newest: number): bigint;
  flush(file: bigint): void;
  close_file(file: bigint): void;
  get_names(file: bigint, path: string, recursive: boolean): string[];
  get_type(file: bigint, path: string): number;
  get_symbolic_link(file: bigint, path: string): string | null;
  get_external_link(file: bigint, path: string): { filename: string; obj_path: string };
  create_object_reference(file: bigint, path: string): number[];
  get_referenced_name(file: bigint, reference: Uint8Array, isObject: boolean): string;
  create_soft_link(file: bigint, target: string, path: string): void;
  create_hard_link(file: bigint, target: string, path: string): void;
  create_external_link(file: bigint, targetFile: string, target: string, path: string): void;
  get_attached_scales(file: bigint, path: string, axis: number): string[];
  attach_scale(file: bigint, path: string, scale: string, axis: number): void;
  detach_scale(file: bigint, path: string, scale: string, axis: number): void;
  create_group(file: bigint, path: string, trackOrder: boolean): void;
  get_attribute_names(file: bigint, path: string): string[];
  get_attribute_metadata(file: bigint, path: string, name: string): Metadata;
  get_attribute_data(file: bigint, path: string, name: string, pointer: bigint): void;
  create_attribute(file: bigint, path: string, name: string, pointer: bigint, metadata: object): void;
  delete_attribute(file: bigint, path: string, name: string): void;
  get_dataset_metadata(file: bigint, path: string): Metadata;
  get_dataset_filters(file: bigint, path: string): { id: number; cd_values: number[] }[];
  get_dataset_data(file: bigint, path: string, count: Lengths, start: Lengths, step: Lengths, pointer: bigint): void;
  set_dataset_data(file: bigint, path: string, count: Lengths, start: Lengths, step: Lengths, pointer: bigint): void;
  create_dataset(file: bigint, path: string, pointer: bigint, metadata: object): void;
  resize_dataset(file: bigint, path: string, shape: bigint[]): void;
}

/** What differs between Node and a browser. */
export interface Runtime {
  /** An instance of the library that throws its errors. */
  acquire(): Library;
  /** An instance is not `intact` once an error has unwound its C code. */
  release(library: Library, intact: boolean): void;
  /** Runs library calls that a damaged file could keep in a loop. `bytes` is how much data they may have to cover. */
  guard<T>(bytes: number, task: () => T): T;
  /** Runs a whole read, and again if `guard` has interrupted it for no fault of the file's. */
  persist<T>(read: () => T): T;
  /** The code of a filter plugin. Throws a `BackendError` that says how to get it. */
  plugin(name: string): Uint8Array;
}

/** Runs calls whose failure is an answer, and so must not unwind the library. */
export function quietly<T>(library: Library, task: () => T): T {
  library.deactivate_throwing_error_handler();
  try {
    return task();
  } finally {
    library.activate_throwing_error_handler();
  }
}

/** Lends heap memory. The heap may grow during any library call, so take views of it afterwards. */
export function withMemory<T>(library: Library, bytes: number, use: (pointer: number) => T): T {
  const pointer = bytes < 2 ** 31 ? library._malloc(Math.max(bytes, 8)) : 0;
  if (pointer === 0) throw new Error(`${bytes} bytes do not fit the library's memory`);
  try {
    return use(pointer);
  } finally {
    library._free(pointer);
  }
}
