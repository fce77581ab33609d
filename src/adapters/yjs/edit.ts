import type * as Y from "yjs";
import { align, contentOf, type Pair } from "./align.js";
import { below, insertParts, inside, type Place, setPart, share } from "./layout.js";
import { type Group, isPlainGroup, type List, type Origins, type Part, same, sameEnvelope } from "./parts.js";

/** Whether a part is still the same kind of thing, so that another peer's edit inside it keeps its meaning. */
function isEditable(old: Part, next: Part): boolean {
  const seen = old.seen ?? old;
  if (next.whole || old.kind !== next.kind || (old.seen && old.seen.variant !== next.variant)) return false;
  return next.kind === "list" || (next.kind === "group" && seen.kind === "group" && sameEnvelope(seen, next));
}

/** Makes a stored part equal to `next` by edits inside it. Returns false if it has to be replaced instead. */
function editInside(old: Part, next: Part, place: Place, origins: Origins): boolean {
  if (same(old.seen ?? old, next)) return true;
  if (old.kind === "leaf" || !isEditable(old, next)) return false;
  if (!old.shared && !isPlainGroup(old)) {
    if (!old.home) return false;
    share(old, old.home);
  }
  if (old.kind === "group") editFields(old, next as Group, place, origins);
  else if ((next as List).isSet) editSet(old, next as List, place);
  else editList(old, next as List, place, origins);
  return true;
}

export function editFields(old: Group, next: Group, outer: Place, origins: Origins): void {
  const place = inside(old, outer);
  const seen = old.seen?.kind === "group" ? old.seen : old;
  for (const key of seen.fields.keys()) if (!next.fields.has(key)) setPart(below(place, key), undefined);
  for (const [key, part] of next.fields) {
    const stored = old.fields.get(key);
    const done = stored ? editInside(stored, part, below(place, key), origins) : same(seen.fields.get(key), part);
    if (!done) setPart(below(place, key), part);
  }
}

/** Keeps the paired items, deletes the other old ones and inserts the other new ones. */
function splice(old: List, next: readonly Part[], pairs: readonly Pair[], version: number): void {
  const array = old.shared as Y.Array<unknown>;
  let [from, to] = [0, 0];
  for (const pair of [...pairs, [old.items.length, next.length]]) {
    if (pair[0] > from) array.delete(to, pair[0] - from);
    insertParts(array, to, next.slice(to, pair[1]), version);
    [from, to] = [pair[0] + 1, pair[1] + 1];
  }
}

function editList(old: List, next: List, place: Place, origins: Origins): void {
  const pairs = align(old.items, next.items, origins).filter(([from, to]) => {
    const item = old.items[from];
    const isShared = item.kind !== "leaf" && item.shared;
    return isShared ? editInside(item, next.items[to], place, origins) : same(item.seen ?? item, next.items[to]);
  });
  splice(old, next.items, pairs, place.version);
}

/** Peers that add the same member at once both store it, so every copy goes when it is deleted. */
function editSet(old: List, next: List, { version }: Place): void {
  const stored = old.items.map(contentOf);
  const wanted = new Map(next.items.map((item) => [contentOf(item), item]));
  const staying = [...stored.keys()].filter((at) => wanted.has(stored[at]));
  for (const content of stored) wanted.delete(content);
  const pairs = staying.map((from, to): Pair => [from, to]);
  splice(old, [...staying.map((at) => old.items[at]), ...wanted.values()], pairs, version);
}
