import { type Dict, isPlainObject, mapValues } from "../base/objects.js";
import { storedJson } from "../history/stored-json.js";
import { type FieldPath, ITEMS, pathText, VALUES } from "../migrate/field-path.js";
import { ENVELOPE } from "../tree/keys.js";

/** A copy of a sample in which each value at a path is changed. Undefined takes a field out. */
export function changedAt(value: unknown, [segment, ...rest]: FieldPath, change: (value: unknown) => unknown): unknown {
  if (segment === undefined) return change(value);
  const inner = (part: unknown): unknown => changedAt(part, rest, change);
  if (Array.isArray(value))
    return value.map((item, index) => (segment === ITEMS || segment === index ? inner(item) : item));
  if (!isPlainObject(value)) return value;
  const copy = mapValues(value, (part, key) => (segment === VALUES || segment === key ? inner(part) : part));
  return Object.fromEntries(Object.entries(copy).filter(([, part]) => part !== undefined));
}

export function valuesAt(sample: unknown, path: FieldPath): unknown[] {
  const found: unknown[] = [];
  changedAt(sample, path, (value) => found.push(value));
  return found.filter((value) => value !== undefined);
}

/** The path of each field in some samples, outer ones first. `isDict` tells a dict from an object. */
export function fieldPathsIn(samples: readonly Dict[], isDict: (path: FieldPath) => boolean): FieldPath[] {
  const paths = new Map<string, FieldPath>();
  const visit = (value: unknown, path: FieldPath): void => {
    if (Array.isArray(value)) for (const item of value) visit(item, [...path, ITEMS]);
    if (!isPlainObject(value)) return;
    const hasEntries = isDict(path);
    for (const [key, part] of Object.entries(value)) {
      if (key === ENVELOPE) continue;
      const inner: FieldPath = [...path, hasEntries ? VALUES : key];
      if (!hasEntries) paths.set(pathText(inner), inner);
      visit(part, inner);
    }
  };
  for (const sample of samples) visit(sample, []);
  return [...paths.values()];
}

/** Each value that has no parts, as text, by its place. */
export function leavesOf(value: unknown, place = "", leaves = new Map<string, string>()): Map<string, string> {
  const parts = Array.isArray(value) || isPlainObject(value) ? Object.entries(value) : [];
  if (parts.length === 0 && value !== undefined) leaves.set(place, storedJson(value));
  for (const [key, part] of parts) leavesOf(part, `${place}/${JSON.stringify(key)}`, leaves);
  return leaves;
}
