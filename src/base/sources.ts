// Where loaded values came from, kept beside them so that nothing shows on the values themselves.
import { processWide } from "./copies.js";

/** A backend's memory of a file, with which a save keeps what the value alone does not tell. */
export interface Source {
  /** The name of the backend. */
  readonly format: string;
  /** Told that steps have turned the object `stored` of the tree into `data`. */
  migrated(stored: object, data: object): void;
  /** Told that a step has turned a `Deferred` into `node`. */
  converted(stored: object, node: object): void;
  /** Told that a node was found under an alias, and will be written under `key`. */
  aliased(stored: unknown, key: string): void;
  /** Told that the value read from a `Deferred` is written as `written`, if nobody changes it. */
  respelled(stored: object, written: unknown): void;
  /** What the file holds that another format would not, each in a few words, such as `"the user block"`. */
  leavesOut(): readonly string[];
}

const sources = processWide("sources", () => new WeakMap<object, Source>());
const origins = processWide("origins", () => new WeakMap<object, unknown>());

/** Ties a tree to its source. The value that is made of it passes that on to `encode` and `writeFile`. */
export function rememberSource(tree: object, source: Source | undefined): void {
  if (source) sources.set(tree, source);
}

export function rememberedSource(value: unknown): Source | undefined {
  return sources.get(value as object);
}

/** The `origin` of the lazy array that an array, or a typed array, was made from. It lasts once the data is read. */
export function originOf(array: object): unknown {
  return origins.get(array);
}

/** Gives an array the origin that `originOf` then tells, and returns that array. */
export function withOrigin<T extends object>(array: T, origin: unknown): T {
  if (origin !== undefined) origins.set(array, origin);
  return array;
}
