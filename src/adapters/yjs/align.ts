import { copiedFrom } from "./copies.js";
import { pack, spell } from "./packed.js";
import { type Origins, type Part, partAt, same } from "./parts.js";

/** An old item and the new item that it has become, by their positions. */
export type Pair = readonly [from: number, to: number];

/** What a stored item reads as. */
const current = (part: Part): Part => part.seen ?? part;
export const contentOf = (part: Part): string => spell(pack(current(part)));

/** For each new item, the position of the old one that is the same object, or its original, or else has the same content. */
function match(old: readonly Part[], next: readonly Part[], origins: Origins): (number | undefined)[] {
  const free = new Map(old.map((part, at) => [part, at]));
  const take = (part: Part | undefined): number | undefined => {
    const at = free.get(part as Part);
    free.delete(part as Part);
    return at;
  };
  const takeOriginal = (copy: Part): number | undefined => {
    const original = copiedFrom(copy, origins);
    return original && same(partAt(current(original), ["id"]), partAt(copy, ["id"])) ? take(original) : undefined;
  };
  const matches = next.map((part) => take(origins.get(part.source))).map((at, to) => at ?? takeOriginal(next[to]));
  const takeIfSame = (from: number, to: number): boolean => {
    if (matches[to] === undefined && free.has(old[from]) && same(current(old[from]), next[to]))
      matches[to] = take(old[from]);
    return matches[to] === from;
  };
  // The ends first, so that among repeated values the unchanged ones are found where they were.
  const shorter = Math.min(old.length, next.length);
  let start = 0;
  while (start < shorter && takeIfSame(start, start)) start++;
  for (let back = 1; back <= shorter - start && takeIfSame(old.length - back, next.length - back); ) back++;

  const byContent = new Map<string, Part[]>();
  for (const part of [...free.keys()].reverse()) {
    const content = contentOf(part);
    if (!byContent.get(content)?.push(part)) byContent.set(content, [part]);
  }
  return matches.map((at, to) => at ?? take(byContent.get(contentOf(next[to]))?.pop()));
}

/** The most matches that are in order: the longest increasing subsequence. The others have moved. */
function inOrder(matches: readonly (number | undefined)[]): Pair[] {
  interface Link {
    readonly pair: Pair;
    readonly previous: Link | undefined;
  }
  const tails: Link[] = [];
  matches.forEach((from, to) => {
    if (from === undefined) return;
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (tails[middle].pair[0] < from) low = middle + 1;
      else high = middle;
    }
    tails[low] = { pair: [from, to], previous: tails[low - 1] };
  });
  const pairs: Pair[] = [];
  for (let link = tails.at(-1); link; link = link.previous) pairs.push(link.pair);
  return pairs.reverse();
}

/** The texts and numbers directly inside an item, each with its key. */
function marksOf(part: Part): Map<string | number, string> {
  const marks = new Map<string | number, string>();
  if (part.kind === "leaf") return marks;
  for (const [key, inner] of part.kind === "list" ? part.items.entries() : part.fields) {
    if (inner.kind === "leaf" && /string|number|bigint/.test(typeof inner.value))
      marks.set(key, spell([key, pack(inner)]));
  }
  return marks;
}

/**
 * A test of whether an object of unknown descent is a changed copy of an old item, as from `{ ...item, done: true }`: it has that
 * item's `id`, or all that tells the item from the others. In doubt it is another item, since an edit that is lost
 * with a warning is better than one that lands on the wrong row.
 */
function copyTest(items: readonly Part[]): (old: Part, next: Part) => boolean {
  const counts = new Map<string, number>();
  for (const item of items)
    for (const mark of marksOf(current(item)).values()) counts.set(mark, (counts.get(mark) ?? 0) + 1);
  return (old, next) => {
    const own = [...marksOf(current(old))].filter(([, mark]) => counts.get(mark) === 1);
    const ids = own.filter(([key]) => key === "id");
    const marks = marksOf(next);
    return own.length > 0 && (ids.length > 0 ? ids : own).every(([key, mark]) => marks.get(key) === mark);
  };
}

/** The items that stay in a list, in order. */
export function align(old: readonly Part[], next: readonly Part[], origins: Origins): Pair[] {
  const matches = match(old, next, origins);
  const matched = new Set(matches);
  const pairs: Pair[] = [];
  let isCopy: ReturnType<typeof copyTest> | undefined;
  let [from, to] = [0, 0];
  for (const anchor of [...inOrder(matches), [old.length, next.length] as const]) {
    // As many new items where old ones were may be their copies.
    for (; anchor[0] - from === anchor[1] - to && to < anchor[1]; from++, to++) {
      if (matched.has(from) || matches[to] !== undefined || next[to].kind === "leaf") continue;
      isCopy ??= copyTest(old);
      if (isCopy(old[from], next[to])) pairs.push([from, to]);
    }
    pairs.push(anchor);
    [from, to] = [anchor[0] + 1, anchor[1] + 1];
  }
  return pairs.slice(0, -1);
}
