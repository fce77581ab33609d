// Finds the scalars of a written tree that are unchanged since the load, so that they are spelled as they were.
import type { PathKey } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject, setOwn } from "../../base/objects.js";
import { parseTime } from "../../schema/calendar.js";
import type { VersionedConstructor } from "../../schema/definition.js";
import { typesWithin } from "../../schema/lazy.js";
import { classType } from "../../schema/type-node.js";
import { ENVELOPE, toPointer } from "../../tree/keys.js";
import { Ambiguous, Commented, Float, firstReading, type Tree, type TreeObject } from "../../tree/nodes.js";
import { datetimeFromText, datetimeToText, numberToText } from "../../tree/scalar-text.js";
import { Reader } from "../read/reader.js";
import { readValue } from "../read/value.js";
import { VIEWER } from "../write/instance.js";
import { readsBack } from "../write/read-back.js";
import { type Remembered, SPELLINGS } from "./memory.js";
import { keepsSpelling, type Place, placesAt } from "./places.js";

interface Scalar {
  readonly keys: readonly PathKey[];
  readonly node: unknown;
  readonly parent: Dict;
}

type Bare = Ambiguous & { readonly spelling: string };

const isBare = (node: unknown): node is Bare => node instanceof Ambiguous && "spelling" in node;

function scalarsIn(parent: Dict, above: readonly PathKey[] = [], found: Scalar[] = []): Scalar[] {
  for (const [key, part] of Array.isArray(parent) ? parent.entries() : Object.entries(parent)) {
    if (key === ENVELOPE) continue;
    const given = part instanceof Commented ? part.value : part;
    const node = given instanceof Float ? given.value : isBare(given) ? given : firstReading(given);
    if (Array.isArray(node) || isPlainObject(node)) scalarsIn(node as Dict, [...above, key], found);
    else if (typeof node !== "object" || isBare(node)) found.push({ keys: [...above, key], node, parent });
  }
  return found;
}

const idOf = (value: unknown): string => (typeof value === "string" ? `"${value}` : numberToText(value as number));

/** Every form in which a save may write what was read from a node. */
function formsOf(node: unknown): Set<string> {
  if (!isBare(node)) return new Set([idOf(node)]);
  const texts = node.readings.filter((reading) => typeof reading === "string");
  const moments = texts.flatMap((text) => {
    const date = datetimeFromText(text);
    return date ? datetimeToText(date) : (parseTime(text)?.text ?? []);
  });
  return new Set([...node.readings, ...moments].map(idOf));
}

/** Whether the old spelling would load as what the written scalar loads as. */
function meansTheSame(old: Bare, written: unknown, { type, owner }: Place): boolean {
  if (!type) return idOf(old.readings[0]) === idOf(written);
  // Users' code runs once for each value.
  if (typesWithin([type]).some((part) => part.spec.kind === "custom" || (part !== type && part.constrained)))
    return old.readings.length === 1 && idOf(old.readings[0]) === idOf(written);
  const plain = type.unconstrained();
  const reader = new Reader(undefined, {}, {}, VIEWER);
  const value = readValue(plain, written, owner, reader, false);
  return reader.issues.length > 0 || readsBack(plain, old, value, owner);
}

/** Each written scalar with the old one that it was: at the same place, else at the same but for indexes, or where steps moved it. */
function paired(old: readonly Scalar[], written: readonly Scalar[], migrated: boolean): Map<Scalar, Scalar> {
  const pairs = new Map<Scalar, Scalar>();
  const unpaired = new Map(old.map((scalar) => [scalar, formsOf(scalar.node)]));
  const withoutIndexes = (keys: readonly PathKey[]): string => toPointer(keys.filter((key) => typeof key === "string"));
  for (const placeOf of [toPointer, withoutIndexes, ...(migrated ? [(): string => ""] : [])]) {
    const waiting = new Map<string, Scalar[]>();
    for (const [scalar, forms] of [...unpaired].reverse()) {
      for (const id of [...forms].map((form) => `${placeOf(scalar.keys)}~~${form}`))
        if (!waiting.get(id)?.push(scalar)) waiting.set(id, [scalar]);
    }
    for (const scalar of written.filter((one) => !pairs.has(one))) {
      const candidates = waiting.get(`${placeOf(scalar.keys)}~~${idOf(scalar.node)}`) ?? [];
      while (candidates.length > 0 && !pairs.has(scalar)) {
        const candidate = candidates.pop() as Scalar;
        if (unpaired.delete(candidate)) pairs.set(scalar, candidate);
      }
    }
  }
  return pairs;
}

/** Lets the backend that made `spellings` put nodes of its own into the tree. Any other sees the tree as it is. */
export function offerSpellings(
  tree: TreeObject,
  Class: VersionedConstructor,
  { spellings, migrated }: Remembered,
): void {
  const respell = (verbatim: (spelling: string) => Tree): void => {
    const root = classType(Class);
    for (const [{ keys, node, parent }, old] of paired(
      scalarsIn(spellings.reread?.() as Dict),
      scalarsIn(tree),
      migrated,
    )) {
      const bare = old.node;
      const key = String(keys.at(-1));
      const isAsUsual = (spelling: string): boolean => Number.isSafeInteger(parent[key]) && spelling === String(node);
      if (!isBare(bare) || isAsUsual(bare.spelling)) continue;
      const places = placesAt(root, Class[DEFINITION], keys);
      if (!places.some(keepsSpelling) || !places.every((place) => meansTheSame(bare, node, place))) continue;
      const [before, after] = [parent[key], verbatim(bare.spelling)];
      setOwn(
        parent,
        key,
        before instanceof Commented ? new Commented(after, before.description, before.atDefault) : after,
      );
    }
  };
  Object.defineProperty(tree, SPELLINGS, {
    value: { format: spellings.format, bareKeys: spellings.bareKeys, respell },
  });
}
