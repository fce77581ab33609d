import { Float, type Tree, Vector } from "hashpin/backend";
import { CLASS, type StoredType } from "../library.js";
import type { Part } from "../source.js";
import type { WriteSettings } from "../write.js";
import type { Copy } from "./copy.js";
import type { Cells } from "./typed-cells.js";

/** `path` is where the dataset is by then, or for an attribute where its owner is. */
export type Step = (copy: Copy, path: string) => void;

/** With `replaces`, the stored object goes and the first step makes another. With no verdict, the value is new. */
export interface Verdict {
  readonly replaces: boolean;
  readonly steps: readonly Step[];
}

export interface EditSettings extends WriteSettings {
  /** Whether `filter` was asked for, and so applies to the arrays that are there too. */
  readonly recompresses: boolean;
}

export const UNCHANGED: Verdict = { replaces: false, steps: [] };

/** In our own layout the type tells the kind of a value, so a value may not pass for another kind. */
export function keepsKind(node: Tree, type: StoredType, { author }: Part, { cells }: Cells): boolean {
  if (author === "other") return true;
  const isFloat = node instanceof Float || (node instanceof Vector && node.kind === "float");
  return !(isFloat && type.type !== CLASS.float) && (type.size !== 1 || typeof cells[0] === "boolean");
}
