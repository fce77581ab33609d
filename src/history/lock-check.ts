import { isDType } from "../array/dtype.js";
import { formatPath, type PathKey } from "../base/errors.js";
import { type Dict, getOwn, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { isVersion } from "../schema/define.js";
import { isTypeName } from "../schema/fields.js";
import { LOCK_FORMAT, type Lock, LockError } from "./lock.js";

export const RESTORE = "Restore it from version control; hashpin has changed nothing.";

/** Throws unless the value at this place is well formed. */
type Rule = (value: unknown, keys: readonly PathKey[]) => void;

const is =
  (expected: string, test: (value: unknown) => boolean): Rule =>
  (value, keys) => {
    if (test(value)) return;
    const place = keys.length > 0 ? ` at ${formatPath(keys)}` : "";
    throw new LockError(`the lock is damaged${place}: expected ${expected}, found ${show(value)}. ${RESTORE}`);
  };

const optional =
  (rule: Rule): Rule =>
  (value, keys) =>
    value === undefined || rule(value, keys);

const listOf =
  (rule: Rule, least = 0): Rule =>
  (value, keys) => {
    is(least ? "a list that is not empty" : "a list", () => Array.isArray(value) && value.length >= least)(value, keys);
    for (const [index, item] of (value as unknown[]).entries()) rule(item, [...keys, index]);
  };

const object = is("an object", isPlainObject);

const dictOf =
  (rule: Rule): Rule =>
  (value, keys) => {
    object(value, keys);
    for (const [key, part] of Object.entries(value as Dict)) rule(part, [...keys, key]);
  };

const shape =
  (rules: Dict<Rule>): Rule =>
  (value, keys) => {
    object(value, keys);
    for (const [key, rule] of Object.entries(rules)) rule(getOwn(value as Dict, key), [...keys, key]);
  };

function isPattern(value: unknown): boolean {
  try {
    const { source, flags } = value as Dict<string>;
    return typeof source === "string" && new RegExp(source, flags).flags === flags;
  } catch {
    return false;
  }
}

const text = is("text", (value) => typeof value === "string");
const name = is("a name", isTypeName);
const count = is("a whole number", isVersion);
const bound = is("a number", (value) => typeof value === "number" || /^-?\d+$/.test(String(value)));
const length = is("a length or null", (value) => value === null || isVersion(value));
const dtype = is("a dtype", isDType);
const values = listOf(
  is("a text, number, boolean or null", (value) => value === null || typeof value !== "object"),
  1,
);

const modifiers = shape({
  kind: is("the kind of a type", (kind) => PARTS.has(kind as string)),
  aliases: optional(listOf(text)),
  storedAs: optional(text),
  field: optional(text),
  description: optional(text),
  min: optional(bound),
  max: optional(bound),
  patterns: optional(listOf(is("a pattern", isPattern))),
  checks: optional(count),
  schemas: optional(listOf(object)),
});

const type: Rule = (value, keys) => {
  modifiers(value, keys);
  PARTS.get((value as Dict<string>).kind)?.(value, keys);
};

const PARTS = new Map(
  Object.entries<Dict<Rule>>({
    "int bigint float string boolean null undefined bytes complex json": {},
    "datetime date time duration decimal uuid path regexp": {},
    "list set frozenset tupleOf": { item: type },
    tuple: { items: listOf(type) },
    "record map": { key: type, value: type },
    union: { members: listOf(type, 1) },
    literal: { values },
    enum: { name, values },
    ndarray: { dtype: optional(dtype), shape: optional(listOf(length)), attrs: optional(dictOf(type)) },
    typedArray: { dtype },
    object: { fields: dictOf(type) },
    custom: { name, wire: type },
    class: { name },
    lazy: { name, type: optional(type) },
  }).flatMap(([kinds, parts]) => kinds.split(" ").map((kind) => [kind, shape(parts)] as const)),
);

const version = shape({
  version: count,
  hash: text,
  fingerprint: text,
  checksum: text,
  unknown: is("a policy for unknown fields", (value) => /^(?:preserve|keep|ignore|error)$/.test(String(value))),
  envelope: optional(
    is("false or a version key", (value) => value === false || (isPlainObject(value) && typeof value.key === "string")),
  ),
  skipDefaults: is("true or false", (value) => typeof value === "boolean"),
  fields: dictOf(type),
  parent: optional(name),
  subclasses: optional(listOf(name)),
  nested: optional(dictOf(listOf(count, 1))),
  heirs: optional(dictOf(count)),
  widenings: optional(listOf(text)),
  numbers: dictOf(listOf(is("a name or null", (value) => value === null || typeof value === "string"))),
});

const lock = shape({
  format: is(`the format ${LOCK_FORMAT}`, (value) => value === LOCK_FORMAT),
  classes: dictOf(shape({ oldNames: optional(listOf(name)), oldestVersion: count, versions: listOf(version, 1) })),
});

/** Takes the parsed content of a lock file, or throws a `LockError` that says where it is damaged. */
export function requireLock(parsed: unknown): Lock {
  if (isPlainObject(parsed) && isVersion(parsed.format) && parsed.format > LOCK_FORMAT) {
    throw new LockError(
      `the lock has format ${parsed.format}, but this release reads up to ${LOCK_FORMAT}. Upgrade hashpin.`,
    );
  }
  lock(parsed, []);
  return parsed as Lock;
}
