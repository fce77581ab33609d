import { DefinitionError, type PathKey } from "../base/errors.js";
import type { Source } from "../base/sources.js";
import type { Schema } from "../schema/description.js";
import type { Limits } from "../tree/limits.js";
import type { NativeKind, TreeObject } from "../tree/nodes.js";
import type { EncodeOptions, ReadOptions } from "./options.js";

/** What a backend is told about a save. */
export interface EncodeContext {
  /** The schema of the root's class. */
  readonly schema: Schema;
  /** The options of the call, including any that only this backend knows. */
  readonly options: Readonly<EncodeOptions>;
  /** What `rememberSource` tied to the tree that the value was loaded from. */
  readonly source?: Source | undefined;
  /** The file that is being saved, if any. */
  readonly file: string | undefined;
}

/** What a backend is told about a load. */
export interface DecodeContext {
  /** The schema of the class asked for. There is none in `peek`, or in `loadAny` with several classes. */
  readonly schema: Schema | undefined;
  /** The options of the call, including any that only this backend knows. */
  readonly options: Readonly<ReadOptions>;
  /** The file that is being loaded, if any. */
  readonly file: string | undefined;
  /** The limits of the call, with the defaults filled in. */
  readonly limits: Readonly<Limits>;
  /** Whether nobody else holds the bytes, so that arrays may be views of them. */
  readonly ownsBytes: boolean;
}

export interface Tables {
  from(options: Readonly<EncodeOptions>): number;
}

/** The `tables` of a backend. `from` gives the length from which a list is stored by column, or `Infinity`. */
export function storeByColumn(from: Tables["from"]): Tables {
  return { from };
}

/**
 * What a file holds beside its values.
 *
 * @inline
 */
export interface Survey {
  /** The options under which a save is laid out like the file, such as its compression. */
  readonly keep?: EncodeOptions;
  /** What a save would leave out, each in a few words, such as `"the attribute units on /trace"`. */
  readonly loses?: readonly string[];
}

/** What the codec must know of a backend to build its tree. */
export interface BackendTraits {
  /** What the option `backend` calls it, and what errors call the format. */
  readonly name: string;
  /** Such as `[".yaml", ".yml"]`. Matched in any letter case. */
  readonly extensions: readonly string[];
  /** What the format stores in a way of its own. Anything else arrives in the JSON form. */
  readonly native?: readonly NativeKind[];
  /** The format has no null, so a nullable field that is missing and has no default is null. */
  readonly omitsNull?: boolean;
  /** From `storeByColumn`: long lists of instances then arrive as a `Table`. */
  readonly tables?: Tables;
}

/** A file format. Whatever a hook throws reaches the caller as a `HashpinError` that names the file. */
export interface Backend extends BackendTraits {
  /** Text, bytes, or chunks of bytes, which spare a copy and so must not be reused. The tree is the backend's to change. */
  encode(tree: TreeObject, context: EncodeContext): string | Uint8Array | Uint8Array[];
  /** Returns a `Tree`. */
  decode(bytes: Uint8Array, context: DecodeContext): unknown;
  /** The line of each place, or of its nearest parent in the document. Called only after a validation failure. */
  locate?(bytes: Uint8Array, places: readonly (readonly PathKey[])[], context: DecodeContext): (number | undefined)[];
  /** Reads a file in place of `decode`, so that arrays can stay on disk. Returns a `Tree`. */
  readFile?(path: string, context: DecodeContext): Promise<unknown>;
  /**
   * Fills the empty temporary file at `path` in place of `encode`. hashpin then syncs it, renames it over `target`
   * and calls the function returned, if any.
   */
  writeFile?(
    tree: TreeObject,
    path: string,
    context: EncodeContext,
    target?: string,
  ): Promise<(() => void) | undefined>;
  /** Asked about a file that has just been loaded, before it is rewritten or converted, unless its value has a `Source`. */
  survey?(path: string, context: DecodeContext): Survey | Promise<Survey>;
  /** Marks a text format that people edit. A rewrite keeps its line ends, and a backup of comments that it would lose. */
  comments?(text: string): string[];
}

/**
 * Checks a backend and gives its extensions a leading dot and lower case.
 *
 * @example
 * const lines = defineBackend({
 *   name: "one-line",
 *   extensions: [".line"],
 *   encode: (tree) => JSON.stringify(tree),
 *   decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
 * });
 */
export function defineBackend(backend: Backend): Backend {
  const { name, extensions, encode, decode } = backend ?? {};
  const named = typeof name === "string" && name !== "";
  const listed = Array.isArray(extensions) && extensions.every((text) => typeof text === "string" && /[^.]/.test(text));
  if (!named || !listed || typeof encode !== "function" || typeof decode !== "function") {
    throw new DefinitionError(
      "expected a backend with a name, a list of extensions, and the functions encode and decode",
    );
  }
  return { ...backend, extensions: extensions.map((text) => text.toLowerCase().replace(/^\.?/, ".")) };
}
