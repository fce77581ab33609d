// Finding the key whose text says which other keys an object has.
import type { Dict } from "../base/objects.js";
import { type Columns, classify, columnsOf, groupBy, only, type Stored, type StoredAs } from "./stored.js";

const USUAL_TAG = /(?:^|[^a-z])(?:type|kind|tag|class|event|op|action|typename)$|[a-z](?:Type|Kind)$|^(?:Type|Kind)$/;
const WORD = /^\p{L}[\p{L}\p{N}_.:/-]{0,59}$/u;
const MOST_TAGS = 64;

export interface Tagged {
  readonly key: string;
  readonly groups: ReadonlyMap<string, readonly Dict[]>;
}

/** What all of some objects have, and what any has: keys with their kinds, and the keys one level down. */
function traitsOf(objects: readonly Dict[]): { all: string[]; any: Set<string> } {
  const counts = new Map<string, number>();
  const note = (trait: readonly string[], count: number): unknown => counts.set(JSON.stringify(trait), count);
  for (const [key, values] of columnsOf(objects)) {
    note([key], values.length);
    // A null says nothing about the kind that a key has otherwise.
    for (const [kind, some] of groupBy(values, ({ kind }) => kind))
      if (kind !== "null") note([kind, "", key], some.length);
    const inner = columnsOf(only("object", values).map(({ data }) => data));
    for (const [below, some] of inner) note([key, below], some.length);
  }
  return {
    all: [...counts.keys()].filter((trait) => counts.get(trait) === objects.length),
    any: new Set(counts.keys()),
  };
}

function groupsDiffer(groups: readonly (readonly Dict[])[]): boolean {
  const traits = groups.map(traitsOf);
  return traits.some(({ all }) => all.some((trait) => traits.some(({ any }) => !any.has(trait))));
}

/** A key of any other name must prove itself: each text comes again, and always with the same keys. */
function decidesKeys(groups: readonly (readonly Dict[])[]): boolean {
  const keysOf = (object: Dict): string => JSON.stringify(Object.keys(object).sort());
  return (
    groups.every((group) => group.length > 1 && new Set(group.map(keysOf)).size === 1) &&
    new Set(groups.map(([first]) => keysOf(first))).size > 1
  );
}

export function findTag(objects: readonly Dict[], columns: Columns): Tagged | undefined {
  const isWord = (value: Stored): boolean => value.kind === "text" && WORD.test(value.text);
  const keys = [...columns].filter(([, all]) => all.length === objects.length && all.every(isWord)).map(([key]) => key);
  for (const key of keys.sort((left, right) => Number(USUAL_TAG.test(right)) - Number(USUAL_TAG.test(left)))) {
    const groups = groupBy(objects, (object) => (classify(object[key]) as StoredAs<"text">).text);
    if (groups.size < 2 || groups.size > MOST_TAGS) continue;
    if ((USUAL_TAG.test(key) ? groupsDiffer : decidesKeys)([...groups.values()])) return { key, groups };
  }
  return undefined;
}
