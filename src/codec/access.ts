import { isMap } from "../base/brands.js";
import { formatPath, invalid, type PathKey } from "../base/errors.js";
import { type Dict, getField, isObject, setOwn } from "../base/objects.js";
import { type Path, parsePath } from "../base/paths.js";
import { didYouMean, show } from "../base/show.js";
import { accept, memberFor } from "../schema/accept.js";
import { checkConstraints } from "../schema/constraints.js";
import { classOfValue, type Definition, definitionOfValue } from "../schema/definition.js";
import { settled } from "../schema/lazy.js";
import { classType, type TypeNode } from "../schema/type-node.js";
import { Walk } from "../schema/walk.js";
import { keyFromText, keyToText } from "../tree/map-keys.js";
import { Reader } from "./read/reader.js";
import { readValue } from "./read/value.js";
import { textOf } from "./read/view.js";
import { VIEWER } from "./write/instance.js";

/** The type at a dotted path of field names and list indices; `unknown` for any other path. */
export type ValueAt<T, P> = P extends keyof T
  ? T[P]
  : P extends `${infer Head}.${infer Rest}`
    ? ValueAt<NonNullable<ValueAt<T, Head>>, Rest>
    : [T, P] extends [readonly (infer Item)[], `${number}`]
      ? Item
      : unknown;

interface Place {
  readonly type: TypeNode;
  readonly value: unknown;
  readonly keys: readonly PathKey[];
}

/** A place inside a container, which may hold nothing yet. */
interface Slot extends Place {
  set(value: unknown): void;
  /** Puts back what was there. */
  reset(): void;
}

function rootOf(value: object): Place {
  if (!definitionOfValue(value)) throw invalid(`expected an instance of a versioned class, found ${show(value)}`);
  return { type: classType(classOfValue(value)), value, keys: [] };
}

function memberOf(place: Place): TypeNode {
  const [type, { value }] = [settled(place.type), place];
  return (type.spec.kind === "union" && memberFor(type.spec, value)) || type;
}

/** The keys of a container; undefined for a value that paths do not go into. */
function keysIn(place: Place): PathKey[] | undefined {
  const { spec } = memberOf(place);
  const { value } = place;
  if (!isObject(value)) return undefined;
  if (spec.kind === "class" || spec.kind === "object")
    return (definitionOfValue(value) ?? (spec as Definition & typeof spec)).fields.map(({ name }) => name);
  if (!["list", "tuple", "tupleOf", "record", "map", "json"].includes(spec.kind)) return undefined;
  if (isMap(value)) return [...value.keys()].map((key) => textOf(key) ?? keyToText(key));
  return Array.isArray(value) ? [...value.keys()] : Object.keys(value);
}

function slotIn(place: Place, text: string, root: object): Slot {
  const container = memberOf(place);
  const { spec } = container;
  const parent = place.value as Dict;
  const key = Array.isArray(parent) && /^\d+$/.test(text) ? Number(text) : text;
  const keys = [...place.keys, key];
  if (spec.kind === "map" && isMap(parent)) {
    const reader = new Reader(undefined, {}, {}, VIEWER);
    reader.keys.push(...keys);
    const wanted = readValue(spec.key, keyFromText(text), definitionOfValue(root) as Definition, reader);
    reader.throwIssues();
    const own =
      typeof wanted === "object"
        ? ([...parent.keys()].find((other) => textOf(other) === textOf(wanted)) ?? wanted)
        : wanted;
    const [had, value] = [parent.has(own), parent.get(own)];
    return {
      type: spec.value,
      value,
      keys,
      set: (next) => parent.set(own, next),
      reset: () => (had ? parent.set(own, value) : parent.delete(own)),
    };
  }
  const fields = definitionOfValue(parent)?.fields ?? (spec.kind === "object" ? spec.fields : undefined);
  let type: TypeNode | undefined;
  if (!isObject(parent)) type = undefined;
  else if (fields) type = fields.find(({ name }) => name === key)?.type;
  else if (spec.kind === "record") type = spec.value;
  else if (Array.isArray(parent) && !((key as number) < parent.length)) type = undefined;
  else if (spec.kind === "json") type = container.unconstrained();
  else if (Array.isArray(parent))
    type = "item" in spec ? spec.item : "items" in spec ? spec.items[key as number] : undefined;
  if (!type)
    throw invalid(
      `there is no such place in ${show(parent)}.${didYouMean(text, fields?.map(({ name }) => name) ?? [])}`,
      keys,
    );
  const [had, value] = [Object.hasOwn(parent, key), getField(parent, String(key))];
  const set = (next: unknown): void => setOwn(parent, String(key), next);
  return { type, value, keys, set, reset: () => (had ? set(value) : delete parent[key]) };
}

function follow(value: object, path: Path): [Place, ...Slot[]] {
  const places: [Place, ...Slot[]] = [rootOf(value)];
  for (const key of parsePath(path)) places.push(slotIn(places[places.length - 1], key, value));
  return places;
}

/** The value at a path. A key that a dict lacks gives undefined; any other place that does not exist is an error. */
export function getPath<T extends object, const P extends Path>(value: T, path: P): ValueAt<T, P> {
  return follow(value, path).pop()?.value as ValueAt<T, P>;
}

/** Sets the value at a path, in place. If its type or any rule on the way there refuses it, nothing changes. */
export function setPath<T extends object, const P extends Path>(value: T, path: P, next: ValueAt<T, P>): void {
  const places = follow(value, path);
  if (places.length === 1) throw invalid("expected a path of at least one key");
  const slot = places.pop() as Slot;
  const walk = new Walk();
  walk.keys.push(...slot.keys);
  const accepted = accept(slot.type, next, walk);
  walk.throwIssues();
  slot.set(accepted);
  for (const place of places.reverse()) {
    walk.keys.length = place.keys.length;
    for (const type of new Set([settled(place.type), memberOf(place)])) {
      // A changed literal can move an object out of its member of a union.
      if (type.spec.kind === "union") accept(type, place.value, walk);
      else checkConstraints(type, place.value, walk);
    }
    if (walk.issues.length > 0) slot.reset();
    walk.throwIssues();
  }
}

/** The fields of an instance as `[name, value]`. With `deep`, its innermost values under paths that `getPath` takes. */
export function entries(value: object, { deep = false }: { deep?: boolean } = {}): [path: string, value: unknown][] {
  const ancestors: unknown[] = [];
  const list = (place: Place): [string, unknown][] => {
    const isRoot = place.keys.length === 0;
    const keys = isRoot || (deep && !ancestors.includes(place.value)) ? keysIn(place) : undefined;
    if (!isRoot && !keys?.length) return [[deep ? formatPath(place.keys) : String(place.keys[0]), place.value]];
    ancestors.push(place.value);
    const found = (keys ?? []).flatMap((key) => list(slotIn(place, String(key), value)));
    ancestors.pop();
    return found;
  };
  return list(rootOf(value));
}
