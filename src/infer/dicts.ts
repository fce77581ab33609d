// Telling a dict, whose keys are data, from an object, whose keys are fixed.
import { type Columns, groupBy, only, type Stored } from "./stored.js";

/** A number, a date, a UUID or a digest. */
const ID = /^[+-]?\d[\d.:TZ_-]*$|^(?=.*\d)[\da-f-]{8,}$/i;
/** What someone might call a field. A path, an address or a file name is none. */
const NAME = /^[$@_#]*\p{L}[\p{L}\p{N}_ :-]*$/u;
/** By custom these are dicts, however few keys a sample has. */
const USUAL_DICTS = /(?:[dD]ependencies|^(?:env|environment|labels|annotations|headers|scripts))$/;

/** From these numbers of keys on, one is taken for a dict: of like objects, of like values, of anything. */
const MANY = { objects: 5, values: 30, anything: 200 };

function areAlike(values: readonly Stored[]): boolean {
  const sorts = new Set(values.map((value) => (value.kind === "array" ? `${value.dtype} ${value.rank}` : value.kind)));
  sorts.delete("null");
  return sorts.size === 1;
}

/** Whether most of the keys inside the objects of a column are also found in more than this share of all columns. */
function holdLikeObjects(columns: Columns, share: number): boolean {
  const keys = [...columns.values()].flatMap((values) => [
    ...new Set(only("object", values).flatMap(({ data }) => Object.keys(data))),
  ]);
  const common = [...groupBy(keys, (key) => key).values()].filter(({ length }) => length > columns.size * share);
  return keys.length > 0 && common.flat().length >= keys.length * share;
}

/** Whether the keys alone say so, as paths and ids do. */
export function hasDataKeys(columns: Columns): boolean {
  const keys = [...columns.keys()];
  if (keys.every((key) => ID.test(key))) return true;
  if (keys.length > 2 && keys.filter((key) => key.includes("/")).length > keys.length * 0.75) return true;
  const isSeries = keys.length > 2 && new Set(keys.map((key) => key.replace(/\d+/g, "0"))).size === 1;
  const odd = keys.filter((key) => !NAME.test(key));
  return (isSeries || odd.length > keys.length / 2) && areAlike([...columns.values()].flat());
}

/** `count` is how many objects gave the columns, not counting empty ones, and `key` is what they are stored under. */
export function isDict(columns: Columns, count: number, key: string): boolean {
  if (hasDataKeys(columns)) return true;
  const values = [...columns.values()].flat();
  if (USUAL_DICTS.test(key) && values.every(({ kind }) => kind === "text")) return true;
  const constant = [...columns.values()].filter(({ length }) => length === count).length;
  if (count > 1 && constant === columns.size) return false;
  if (columns.size >= MANY.anything && values.length < columns.size * 2) return true;
  if (!areAlike(values)) return false;
  const filled = values.length / (columns.size * count);
  const keysVary = constant === 0 ? columns.size > 2 && filled <= 2 / 3 : columns.size > 4 * constant && filled <= 0.6;
  if (!values.some(({ kind }) => kind === "object")) return keysVary || columns.size >= MANY.values;
  return keysVary ? holdLikeObjects(columns, 0.4) : columns.size >= MANY.objects && holdLikeObjects(columns, 0.6);
}
