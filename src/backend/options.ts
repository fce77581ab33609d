import type { Warning } from "../base/warnings.js";
import type { Limits } from "../tree/limits.js";

/** Dotted paths of fields and dict keys. List indices may be left out, and `*` stands for any key. */
export interface SelectOptions {
  /** Takes these alone. On load, the others get their defaults, and one that has none is an error. */
  only?: readonly string[];
  /** Takes all but these. */
  omit?: readonly string[];
}

/** Options of `fromPlain`, `validate` and `decode`. */
export interface ReadOptions extends SelectOptions {
  /** The version of a document that has no envelope. */
  assumeVersion?: number;
  /** Receives warnings, which otherwise go to `console.warn`. */
  onWarning?: (warning: Warning) => void;
  /** Changes the bounds on what a document may cost. */
  limits?: Partial<Limits>;
  /** Arrays to read now rather than on first use: dotted field paths, or `"*"` for all. */
  preload?: "*" | readonly string[];
  /** Leaves out array data, except what `preload` names. Touching such an array throws `ArrayNotLoadedError`. */
  metadataOnly?: boolean;
  /** Text formats: the encoding of a file that is not Unicode, such as `"windows-1252"`. */
  encoding?: string;
  /** HDF5: follows links into other files. */
  externalLinks?: boolean;
}

/**
 * What downgrades get as their `context`. Once a program declares its keys, a misspelt one does not compile.
 *
 * @example
 * declare module "hashpin" {
 *   interface DowngradeContext { locale: string }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: a program adds its own keys
export interface DowngradeContext {}

/** The declared context, or `Otherwise` while there is none. */
export type ContextOr<Otherwise> = [keyof DowngradeContext] extends [never] ? Otherwise : DowngradeContext;

/** Options of `toPlain`. */
export interface WriteOptions extends SelectOptions {
  /** Writes for an older reader through `downgrades`: a version for the root, or one for each class name. */
  asVersion?: number | Readonly<Record<string, number>>;
  /** The last argument of the functions in `downgrades`. */
  context?: ContextOr<unknown>;
  /** Also writes each field under its aliases, for readers that know only those. */
  writeAliases?: boolean;
  /** Keeps the identity of instances that are referenced twice, and allows cycles. */
  sharedRefs?: boolean;
  /** Receives warnings about these options, which otherwise go to `console.warn`. */
  onWarning?: (warning: Warning) => void;
  /** Changes the bounds on what a document may cost. A save heeds `depth`. */
  limits?: Partial<Limits>;
}

/** @inline */
export type CompressionName = "none" | "gzip" | "zstd" | "lzf" | "blosc";

/** Options of `encode`. A backend ignores those of other formats. */
export interface EncodeOptions extends WriteOptions {
  /** JSON: spaces a level. Default 2; 0 writes one line. */
  indent?: number;
  /** YAML and TOML: writes descriptions, and fields that are at their default, as comments. */
  commentDefaults?: boolean;
  /** HDF5: the filter for arrays. Default `"none"`. */
  compression?: CompressionName | { name: CompressionName; level?: number };
  /** Stores lists of instances by column. HDF5: off by default. MessagePack: on by default, for long lists. */
  tables?: boolean;
}
