import { NDArray } from "../array/ndarray.js";
import { isBytes, isDate, isMap, isRegExp, isSet, typedArrayName } from "../base/brands.js";
import { type Dict, getOwn, isObject, isPlainObject, setOwn } from "../base/objects.js";
import { didYouMean, show } from "../base/show.js";
import { acceptArray } from "./array-type.js";
import { parseDate, parseTime } from "./calendar.js";
import { checkConstraints } from "./constraints.js";
import { defaultOf } from "./defaults.js";
import { definitionOfValue, descendsFrom } from "./definition.js";
import { expected, mismatch } from "./expected.js";
import { carryOver } from "./kept.js";
import { isOptional, settled } from "./lazy.js";
import { declaredClass, type Field, type SpecOf, type TypeNode } from "./type-node.js";
import { Walk } from "./walk.js";

const DECIMAL = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|s?nan\d*)$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Whether a value has a type's outer form. What it contains is not looked at. */
export function hasForm(type: TypeNode, value: unknown): boolean {
  const { spec } = type;
  switch (spec.kind) {
    case "int":
      return Number.isSafeInteger(value);
    case "float":
      return typeof value === "number";
    case "duration":
      return Number.isFinite(value);
    case "string":
    case "path":
      return typeof value === "string";
    case "bigint":
      return typeof value === "bigint";
    case "boolean":
      return typeof value === "boolean";
    case "null":
      return value === null;
    case "undefined":
      return value === undefined;
    case "bytes":
      return isBytes(value);
    case "complex":
      return (
        isPlainObject(value) &&
        typeof value.re === "number" &&
        typeof value.im === "number" &&
        Object.keys(value).length === 2
      );
    case "datetime":
      return isDate(value) && !Number.isNaN(value.getTime());
    case "date":
      return typeof value === "string" && parseDate(value)?.text === value;
    case "time":
      return typeof value === "string" && parseTime(value)?.text === value;
    case "decimal":
      return typeof value === "string" && DECIMAL.test(value);
    case "uuid":
      return typeof value === "string" && UUID.test(value);
    case "regexp":
      return isRegExp(value);
    case "literal":
    case "enum":
      return spec.values.includes(value as string);
    case "list":
    case "tupleOf":
      return Array.isArray(value);
    case "tuple":
      return Array.isArray(value) && value.length === spec.items.length;
    case "set":
    case "frozenset":
      return isSet(value);
    case "map":
      return isMap(value);
    case "record":
    case "object":
      return isPlainObject(value);
    case "ndarray":
      return value instanceof NDArray && (spec.dtype ?? value.dtype) === value.dtype;
    case "typedArray":
      return typedArrayName(value) === spec.Data.name;
    case "custom":
      return spec.codec.is(value);
    case "class": {
      if (type.lazy && settled(type) !== type) return hasForm(settled(type), value);
      // Asked first, so that a default of null does not need a lazy class to be defined yet.
      const definition = definitionOfValue(value);
      return definition !== undefined && descendsFrom(definition, declaredClass(spec));
    }
    case "union":
      return spec.members.some((member) => hasForm(member, value));
    case "json":
      // A small bigint would come back as a number.
      if (typeof value === "bigint") return !Number.isSafeInteger(Number(value));
      return (
        value === null ||
        ["boolean", "number", "string"].includes(typeof value) ||
        Array.isArray(value) ||
        isPlainObject(value)
      );
  }
}

/** Whether a value could be this member, by its keys and literal fields alone. */
function hasKeysOf({ spec }: TypeNode, value: unknown): boolean {
  if (spec.kind !== "object") return true;
  const given = value as Dict;
  return (
    Object.keys(given).every((key) => given[key] === undefined || spec.fields.some(({ name }) => name === key)) &&
    spec.fields.every(
      ({ name, type }) => getOwn(given, name) !== undefined || type.modifiers.default || isOptional(type),
    )
  );
}

/** `accepted` is set if a trial has shown the value to be valid, which in a recursive type must not be done twice. */
function choose({ members }: SpecOf<"union">, value: unknown): { member?: TypeNode; accepted?: [unknown] } {
  let candidates = members.filter((member) => hasForm(member, value));
  if (candidates.length < 2) return { member: candidates[0] };
  // Only a float keeps the sign of zero, and only a subclass's own type needs no registration.
  if (Object.is(value, -0)) candidates = [...candidates].reverse();
  const own = candidates.find(({ spec }) => spec.kind === "class" && declaredClass(spec) === definitionOfValue(value));
  if (own) return { member: own };
  const likely = candidates.filter((member) => hasKeysOf(member, value) && !contradictsLiteral(member, value));
  if (likely.length === 1) return { member: likely[0] };
  let best = { member: candidates[0], issues: Infinity };
  for (const member of likely.length > 0 ? likely : candidates) {
    const trial = new Walk();
    const accepted = accept(member, value, trial);
    if (trial.issues.length === 0) return { member, accepted: [accepted] };
    const issues = trial.issues.length + (contradictsLiteral(member, value) ? 1e9 : 0);
    if (issues < best.issues) best = { member, issues };
  }
  return { member: best.member };
}

/** The member of a settled union that a value belongs to or, failing that, the one whose errors say most. */
export function memberFor(spec: SpecOf<"union">, value: unknown): TypeNode | undefined {
  if (spec.pair) return value === null || value === undefined ? spec.pair.nothing : spec.pair.present;
  return choose(spec, value).member;
}

function contradictsLiteral({ spec }: TypeNode, value: unknown): boolean {
  if (spec.kind !== "object") return false;
  return spec.fields.some(({ name, type }) => {
    const given = getOwn(value as Dict, name);
    return type.spec.kind === "literal" && !hasForm(type, given) && !(given === undefined && type.modifiers.default);
  });
}

function acceptAt(key: string | number, type: TypeNode, value: unknown, walk: Walk): unknown {
  walk.keys.push(key);
  const accepted = accept(type, value, walk);
  walk.keys.pop();
  return accepted;
}

/** Returns the same list unless an element was replaced. */
function acceptEach(
  items: readonly unknown[],
  acceptOne: (item: unknown, index: number) => unknown,
): readonly unknown[] {
  let result = items;
  for (let index = 0; index < items.length; index++) {
    const accepted = acceptOne(items[index], index);
    if (Object.is(accepted, items[index])) continue;
    if (result === items) result = [...items];
    (result as unknown[])[index] = accepted;
  }
  return result;
}

/**
 * Reports whatever in a value is not JSON. `seen` is for a value that may hold a cycle, which is left for the save to
 * report. `keyProblem` may refuse a key, whose value is then passed over.
 */
export function checkJson(
  type: TypeNode,
  value: unknown,
  walk: Walk,
  seen?: Set<unknown>,
  keyProblem?: (key: string) => string | undefined,
): void {
  if (!hasForm(type, value)) walk.fail(mismatch(type, value));
  else if (isObject(value) && !seen?.has(value)) {
    seen?.add(value);
    for (const [key, part] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      const problem = typeof key === "string" && keyProblem?.(key);
      walk.keys.push(key);
      if (problem) walk.fail(problem);
      else checkJson(type, part, walk, seen, keyProblem);
      walk.keys.pop();
    }
  }
}

function acceptContents(type: TypeNode, value: unknown, walk: Walk): unknown {
  const { spec } = type;
  switch (spec.kind) {
    case "list":
    case "tupleOf":
      return acceptEach(value as unknown[], (item, index) => acceptAt(index, spec.item, item, walk));
    case "tuple":
      return acceptEach(value as unknown[], (item, index) => acceptAt(index, spec.items[index], item, walk));
    case "set":
    case "frozenset": {
      const items = [...(value as Set<unknown>)];
      const accepted = acceptEach(items, (item, index) => acceptAt(index, spec.item, item, walk));
      return accepted === items ? value : new Set(accepted);
    }
    case "record":
    case "map": {
      const entries = isMap(value) ? [...value] : Object.entries(value as Dict);
      const items = entries.map(([, item]) => item);
      const accepted = acceptEach(items, (item, index) => {
        const [key] = entries[index];
        const label = typeof key === "object" ? show(key) : String(key);
        acceptAt(label, spec.key, key, walk);
        return acceptAt(label, spec.value, item, walk);
      });
      if (accepted === items) return value;
      const replaced = entries.map(([key], index) => [key, accepted[index]] as const);
      return isMap(value) ? new Map(replaced) : carryOver(value as Dict, Object.fromEntries(replaced));
    }
    case "object": {
      refuseStrangers(spec.fields, value as Dict, walk);
      const accepted = acceptFields(spec.fields, value as Dict, walk);
      const changed = Object.entries(accepted).filter(([name, part]) => !Object.is(part, getOwn(value as Dict, name)));
      return changed.length > 0 ? { ...(value as Dict), ...Object.fromEntries(changed) } : value;
    }
    case "union": {
      const { member, accepted } = spec.pair
        ? { member: memberFor(spec, value), accepted: undefined }
        : choose(spec, value);
      return accepted ? accepted[0] : accept(member as TypeNode, value, walk);
    }
    case "ndarray":
      return acceptArray(spec, value as NDArray, walk);
    case "json":
      checkJson(type, value, walk, new Set());
      return value;
    default:
      return value;
  }
}

/** The values of recursive types that are being validated, in every trial, so that one which contains itself ends. */
const entered = new Set<object>();

function acceptRecursive(type: TypeNode, value: object, walk: Walk): unknown {
  if (entered.has(value)) return walk.fail("this contains itself, and only instances of a class can be in a cycle");
  entered.add(value);
  try {
    return acceptContents(type, value, walk);
  } finally {
    entered.delete(value);
  }
}

/**
 * Validates a value in memory, as constructors do. Returns it, or a copy where a `t.object` needed its defaults.
 * Nested instances have validated themselves.
 */
export function accept(declared: TypeNode, value: unknown, walk: Walk): unknown {
  const type = settled(declared);
  if (!hasForm(type, value)) return walk.fail(mismatch(type, value));
  const before = walk.issues.length;
  const accepted =
    declared.lazy && isObject(value) ? acceptRecursive(type, value, walk) : acceptContents(type, value, walk);
  if (type.constrained && walk.issues.length === before) checkConstraints(type, accepted, walk);
  return accepted;
}

export function missing(type: TypeNode): string {
  return `missing required field, expected ${expected(type)}`;
}

/** Every declared field of `given`, validated, with defaults for those that are undefined. */
export function acceptFields(fields: readonly Field[], given: Readonly<Dict>, walk: Walk): Dict {
  const accepted: Dict = {};
  for (const { name, type } of fields) {
    let value = getOwn(given, name);
    if (value === undefined && type.modifiers.default) value = defaultOf(type);
    if (value === undefined && !isOptional(type)) walk.fail(missing(type), name);
    else setOwn(accepted, name, acceptAt(name, type, value, walk));
  }
  return accepted;
}

/** Reports the keys that are not fields, whose values would be lost. */
export function refuseStrangers(fields: readonly Field[], given: Readonly<Dict>, walk: Walk): void {
  const names = fields.map((field) => field.name);
  for (const key of Object.keys(given)) {
    if (!names.includes(key) && given[key] !== undefined)
      walk.fail(`not a declared field.${didYouMean(key, names)}`, key);
  }
}
