// What a load found beside the values of the fields, so that a save can write it back.

import { processWide } from "../base/copies.js";
import type { Dict } from "../base/objects.js";
import { rememberedSource, rememberSource } from "../base/sources.js";
import { preserve, state } from "./state.js";

/** An enumerable symbol, so that a spread and Immer carry it along, and `Object.keys` and JSON do not show it. */
const KEPT = Symbol.for("hashpin.kept");

/** How one object was stored, under `unknown: "keep"`. A frozen instance, so that no store wraps or drafts it. */
export class Kept {
  constructor(
    /** Every key, in the stored order. A field with a default that is not among them was absent. */
    readonly keys: readonly string[],
    /** The values that no field holds. */
    readonly unknown: Readonly<Dict> = {},
    /** The optional fields that were stored as null. */
    readonly nulls: readonly string[] = [],
    /** What a factory gave for each absent field, to tell whether it has changed since. */
    readonly supplied: Readonly<Dict> = {},
    /** Of an instance with a version key of its own: the text of that key, and the object around its fields. */
    readonly envelope?: { readonly spelling: string | undefined; readonly wrapper: Kept | undefined },
  ) {
    Object.freeze(this);
  }
}

export function keptOf(value: object): Kept | undefined {
  return (value as { [KEPT]?: Kept })[KEPT];
}

export function setKept<T extends object>(value: T, kept: Kept | undefined): T {
  if (kept && keptOf(value) !== kept) Reflect.set(value, KEPT, kept);
  return value;
}

/** The stored fields that a value's class or `t.object` lacks, whether they were preserved or kept. */
export function unknownOf(value: object): Readonly<Dict> | undefined {
  return keptOf(value)?.unknown ?? state.preserved?.get(value);
}

/** How the text of each loaded value spelled its scalars, as src/codec/spellings has it. */
export const spelledFiles: WeakMap<object, object> = processWide("spelledFiles", () => new WeakMap());

/** Gives a copy what the load of the original found, unless it has findings of its own. */
export function carryOver<T extends object>(original: object, copy: T): T {
  rememberSource(copy, rememberedSource(copy) ?? rememberedSource(original));
  const spellings = spelledFiles.get(copy) ?? spelledFiles.get(original);
  if (spellings) spelledFiles.set(copy, spellings);
  if (unknownOf(copy)) return copy;
  const preserved = state.preserved?.get(original);
  if (preserved) preserve(copy, preserved);
  return setKept(copy, keptOf(original));
}

/** Among preserved fields: those that stood beside a wrapped instance's version, rather than among its fields. */
const BESIDE = Symbol.for("hashpin.beside");

export function withBeside(unknown: Dict | undefined, beside: Dict | undefined): Dict {
  return beside ? { ...unknown, [BESIDE]: beside } : (unknown as Dict);
}

export function besideOf(value: object): Readonly<Dict> | undefined {
  return keptOf(value)?.envelope?.wrapper?.unknown ?? (state.preserved?.get(value) as { [BESIDE]?: Dict })?.[BESIDE];
}
