// The backends' side of src/codec/spellings. It goes by a hidden property of the root, and not by a kind of node, so that
// a backend that wraps one of ours sees the trees that it knows.
import { Ambiguous, isPlainObject, type NativeKind, type Tree, type TreeObject } from "hashpin/backend";

const SPELLINGS = Symbol.for("hashpin.spellings");

interface Spellings {
  readonly format: string;
  readonly isForeign: boolean;
  readonly native?: readonly NativeKind[];
  /** Keys that were not in quotes, although the backend would put them so. */
  readonly bareKeys?: ReadonlySet<string>;
  reread?(): unknown;
}

interface Offer extends Pick<Spellings, "format" | "bareKeys"> {
  respell?(verbatim: (spelling: string) => Tree): void;
}

/** A scalar that is not in quotes, with the text that it was written as. */
export class Bare extends Ambiguous {
  constructor(
    readings: readonly Tree[],
    readonly spelling: string,
  ) {
    super(readings);
  }
}

export function withSpellings<T>(tree: T, spellings: Spellings): T {
  const canHold = isPlainObject(tree) || Array.isArray(tree);
  return canHold ? Object.defineProperty(tree, SPELLINGS, { value: spellings }) : tree;
}

/** Puts a `Bare` in the place of each scalar that is to be written as its file had it. */
export function respell(tree: TreeObject, format: string): Pick<Spellings, "bareKeys"> | undefined {
  const offer = (tree as { [SPELLINGS]?: Offer })[SPELLINGS];
  if (offer?.format !== format) return undefined;
  offer.respell?.((text) => new Bare([], text));
  return offer;
}

export function hasSpellings(tree: unknown): boolean {
  return SPELLINGS in Object(tree);
}
