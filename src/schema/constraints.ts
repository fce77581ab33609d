import { isMap, isPromise, isSet } from "../base/brands.js";
import { DefinitionError, messageOf, type PathKey } from "../base/errors.js";
import { show } from "../base/show.js";
import type { StandardResult } from "./standard.js";
import { type Check, hasMember, type TypeNode } from "./type-node.js";
import type { Walk } from "./walk.js";

/** What `min` and `max` compare: a number itself, or a length. Text counts code points, as Python does. */
function measure(type: TypeNode, value: NonNullable<unknown>): [amount: number | bigint, isLength: boolean] {
  if (typeof value === "number" || typeof value === "bigint") return [value, false];
  if (typeof value === "string") return hasMember(type, "decimal") ? [Number(value), false] : [[...value].length, true];
  if (isSet(value) || isMap(value)) return [value.size, true];
  return [
    Array.isArray(value) || ArrayBuffer.isView(value) ? (value as unknown[]).length : Object.keys(value).length,
    true,
  ];
}

function runCheck({ test, message }: Check, value: unknown, walk: Walk): void {
  const standard = "~standard" in test;
  let verdict: unknown;
  try {
    verdict = standard ? test["~standard"].validate(value) : test(value);
  } catch (error) {
    walk.fail(`${message ?? "a check failed"} (the check threw: ${messageOf(error)})`);
    return;
  }
  if (isPromise(verdict)) {
    verdict.catch(() => {});
    throw new DefinitionError("a check returned a promise, but checks must be synchronous", { path: walk.path });
  }
  if (!standard) {
    if (!verdict) walk.fail(`${message ?? "a check failed"}, found ${show(value)}`);
    return;
  }
  for (const issue of (verdict as StandardResult<unknown>).issues ?? []) {
    const keys = Array.from(issue.path ?? [], (part) => (typeof part === "object" ? part.key : part));
    // A member of a set has no key that a path could show.
    const end = keys.findIndex((key) => typeof key !== "string" && typeof key !== "number");
    walk.fail(message ?? issue.message, ...((end < 0 ? keys : keys.slice(0, end)) as PathKey[]));
  }
}

/** Apart from `checkConstraints`, which would otherwise make a closure's context for every value. */
function postponed(check: Check, value: unknown, walk: Walk): () => void {
  return () => runCheck(check, value, walk);
}

/** Applies `min`, `max`, `pattern` and `check` to a value that already has the right type. */
export function checkConstraints(type: TypeNode, value: unknown, walk: Walk): void {
  if (value === null || value === undefined) return;
  const { min, max, patterns, checks } = type.modifiers;
  if (min !== undefined || max !== undefined) {
    const [amount, isLength] = measure(type, value);
    const what = isLength ? "a length of " : "";
    // Negated, so that NaN is outside every range.
    if (min !== undefined && !(amount >= min)) walk.fail(`expected ${what}at least ${min}, found ${amount}`);
    else if (max !== undefined && !(amount <= max)) walk.fail(`expected ${what}at most ${max}, found ${amount}`);
  }
  for (const pattern of patterns ?? []) {
    if (!pattern.test(value as string)) walk.fail(`expected text that matches ${pattern}, found ${show(value)}`);
  }
  for (const check of checks ?? []) {
    if (walk.postponedChecks) walk.postponedChecks.push(postponed(check, value, walk));
    else runCheck(check, value, walk);
  }
}
