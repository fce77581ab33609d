import type * as Y from "yjs";
import { NDArray } from "../../array/ndarray.js";
import { isPlainObject } from "../../base/objects.js";
import type { TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import { sameView } from "../../tree/same-view.js";

/**
 * A document as a tree. Parts read from Yjs know the shared type behind them; a container without one was computed by
 * a step or a default. Parts described from a value know what its type says about editing it.
 */
export type Part = Leaf | List | Group;

interface Notes {
  /** On a stored part: the value that was read from it, described. It has defaults, and today's spellings. */
  seen?: Part;
  /** On a computed list or instance: where it becomes a shared type, once someone edits it. */
  home?: Home;
  /** On a described part: the object that it describes. */
  source?: unknown;
  /** On a described part: the member of its union. */
  variant?: TypeNode;
  /** On a described part: it is replaced as one, never edited inside. */
  whole?: boolean;
}

export interface Home {
  readonly host: Y.Map<unknown>;
  readonly key: string;
  readonly version: number;
}

export interface Leaf extends Notes {
  readonly kind: "leaf";
  readonly value: unknown;
}

export interface List extends Notes {
  readonly kind: "list";
  readonly items: readonly Part[];
  readonly isSet?: boolean;
  shared?: Y.Array<unknown>;
}

export interface Identity {
  readonly object: string | undefined;
  readonly version: number;
}

/** A plain object, a dict or, with an envelope, an instance. */
export interface Group extends Notes {
  readonly kind: "group";
  readonly fields: Map<string, Part>;
  readonly envelope?: Identity | undefined;
  shared?: Y.Map<unknown> | undefined;
  /** On a stored instance: what it was at each earlier version. */
  earlier?: ReadonlyMap<number, Group>;
}

/** The stored part that each container of a view came from. */
export type Origins = Map<unknown, Part>;

export function isPlainGroup(part: Part | undefined): part is Group & { envelope: undefined } {
  return part?.kind === "group" && !part.envelope;
}

export function partAt(root: Part, path: readonly string[]): Part | undefined {
  return path.reduce<Part | undefined>(
    (part, key) => (part?.kind === "group" ? part.fields.get(key) : undefined),
    root,
  );
}

/** A fresh copy in the form that untyped steps see. */
export function toView(part: Part, origins?: Origins): unknown {
  let view: unknown;
  if (part.kind === "leaf") {
    if (!(part.value instanceof NDArray)) return part.value;
    view = part.value.slice();
  } else if (part.kind === "list") view = part.items.map((item) => toView(item, origins));
  else {
    const entries = Array.from(part.fields, ([key, field]) => [key, toView(field, origins)]);
    view = Object.fromEntries(part.envelope ? [[ENVELOPE, { ...part.envelope }], ...entries] : entries);
  }
  origins?.set(view, part);
  return view;
}

export function fromView(view: unknown): Part {
  if (Array.isArray(view)) return { kind: "list", items: Array.from(view, fromView), source: view };
  if (!isPlainObject(view))
    return { kind: "leaf", value: view instanceof NDArray ? view.slice() : (view ?? null), source: view };
  const { [ENVELOPE]: envelope, ...fields } = view as { [ENVELOPE]?: Identity };
  const present = Object.entries(fields).filter(([, field]) => field !== undefined);
  return {
    kind: "group",
    fields: new Map(present.map(([key, field]) => [key, fromView(field)])),
    envelope: envelope && { object: envelope.object, version: envelope.version },
    source: view,
  };
}

export function sameEnvelope(left: Group, right: Group): boolean {
  return left.envelope?.object === right.envelope?.object && left.envelope?.version === right.envelope?.version;
}

export function same(left: Part | undefined, right: Part | undefined): boolean {
  if (left === right) return true;
  if (left?.kind === "leaf" && right?.kind === "leaf") return sameView(left.value, right.value, true);
  if (left?.kind === "list" && right?.kind === "list")
    return left.items.length === right.items.length && left.items.every((item, at) => same(item, right.items[at]));
  if (left?.kind !== "group" || right?.kind !== "group") return false;
  if (left.fields.size !== right.fields.size || !sameEnvelope(left, right)) return false;
  return [...left.fields].every(([key, field]) => same(field, right.fields.get(key)));
}

/** Whether a described part, or one inside it, stands for this very object. */
export function describes(part: Part, object: object): boolean {
  if (part.source === object) return true;
  const inner = part.kind === "leaf" ? [] : part.kind === "list" ? part.items : [...part.fields.values()];
  return inner.some((other) => describes(other, object));
}

/** Visits the parts that are at the same place in two trees. */
export function zip(left: Part, right: Part, visit: (left: Part, right: Part) => void): void {
  visit(left, right);
  if (left.kind === "group" && right.kind === "group") {
    for (const [key, field] of left.fields) {
      const other = right.fields.get(key);
      if (other) zip(field, other, visit);
    }
  } else if (left.kind === "list" && right.kind === "list" && areParallel(left, right)) {
    for (const [at, item] of left.items.entries()) zip(item, right.items[at], visit);
  }
}

/** Whether the items of two forms of one list correspond by position. */
export function areParallel(left: List, right: List): boolean {
  return !left.isSet && !right.isSet && left.items.length === right.items.length;
}
