import type { TypeDescription } from "../schema/description.js";
import { boundOf, typesIn } from "./descriptions.js";
import { type Change, change, HARMLESS, NARROWER, WIDER } from "./rules.js";
import { schemaChanges } from "./standard-checks.js";

const NUMERIC = ["int", "bigint", "float", "duration", "decimal"];

function boundChanges(path: string, side: "min" | "max", before: TypeDescription, after: TypeDescription): Change[] {
  const [from, to] = [before, after].map((type) => {
    if (type.kind === "tuple") return type.items.length;
    // No length is below zero.
    const idle = side === "min" && !NUMERIC.includes(type.kind) && Number(type.min) <= 0;
    return type[side] === undefined || idle ? undefined : boundOf(type[side]);
  });
  if (before.kind === "tuple" && after.kind === "tuple") return [];
  const added = change("constraint-tightened", path, `${side} ${to} added`, NARROWER);
  const removed = change("constraint-loosened", path, `${side} ${from} removed`, WIDER);
  // One is a bound on a value and the other on a length, as from a decimal to a string.
  if (from === undefined || to === undefined || NUMERIC.includes(before.kind) !== NUMERIC.includes(after.kind)) {
    return [
      ...(before[side] === undefined || from === undefined ? [] : [removed]),
      ...(to === undefined ? [] : [added]),
    ];
  }
  if (!(from < to || from > to)) return [];
  const message = `${side} ${to > from ? "raised" : "lowered"} from ${from} to ${to}`;
  return to > from === (side === "min")
    ? [change("constraint-tightened", path, message, NARROWER)]
    : [change("constraint-loosened", path, message, WIDER)];
}

/** The changes to `min`, `max` and `pattern` of a type that is no union. */
export function constraintChanges(path: string, before: TypeDescription, after: TypeDescription): Change[] {
  const [from, to] = [before, after].map(({ patterns = [] }) => patterns.map((one) => `/${one.source}/${one.flags}`));
  return [
    ...boundChanges(path, "min", before, after),
    ...boundChanges(path, "max", before, after),
    ...from
      .filter((pattern) => !to.includes(pattern))
      .map((pattern) => change("constraint-loosened", path, `pattern ${pattern} removed`, WIDER)),
    ...to
      .filter((pattern) => !from.includes(pattern))
      .map((pattern) => change("constraint-tightened", path, `pattern ${pattern} added`, NARROWER)),
  ];
}

function countOver(type: TypeDescription, count: (part: TypeDescription) => number): number {
  return count(type) + (type.kind === "union" ? type.members.reduce((sum, member) => sum + count(member), 0) : 0);
}

/** The changes to `check` and `fallback`. A description has their number, not their code or value. */
export function guardChanges(path: string, before: TypeDescription, after: TypeDescription): Change[] {
  const changes: Change[] = [];
  const [from, to] = [before, after].map((type) => countOver(type, ({ checks = 0 }) => checks));
  if (to > from) changes.push(change("constraint-tightened", path, "a check was added", NARROWER));
  if (to < from) changes.push(change("constraint-loosened", path, "a check was removed", WIDER));
  if (to <= from) changes.push(...schemaChanges(path, before, after, from - to));
  if (!before.hasFallback && after.hasFallback)
    changes.push(change("fallback-added", path, "has a fallback", HARMLESS));
  if (before.hasFallback && !after.hasFallback)
    changes.push(change("fallback-removed", path, "no longer has a fallback", HARMLESS));
  return changes;
}

/** Whether code of the user's decides which values a type takes. */
export function hasOwnRules(type: TypeDescription): boolean {
  return typesIn(type).some(({ kind, checks }) => kind === "custom" || checks);
}
