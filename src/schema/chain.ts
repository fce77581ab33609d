import { canonicalFields, canonicalName } from "./canonical.js";
import type { Step } from "./steps.js";
import type { Field } from "./type-node.js";

function differences(left: readonly Field[], right: readonly Field[]): string {
  const spell = (fields: readonly Field[]): string[] =>
    fields.map(({ name, type }) => `${name}:${canonicalName(type)}`);
  const only = (one: string[], other: string[]): string =>
    one.filter((field) => !other.includes(field)).join(", ") || "nothing";
  return `${only(spell(left), spell(right))} against ${only(spell(right), spell(left))}`;
}

/** Checks that steps lead from `oldest` to `version` with no gap, and that typed steps meet. */
export function checkChain(
  steps: ReadonlyMap<number, Step>,
  oldest: number,
  version: number,
  fields: readonly Field[],
  problems: string[],
): void {
  for (const from of steps.keys()) {
    if (from >= oldest && from < version) continue;
    const remedy =
      from >= version ? "A key is the version that its step upgrades from" : "Lower oldestVersion, or remove the step";
    problems.push(`migrations has a step from version ${from}, outside versions ${oldest} to ${version}. ${remedy}.`);
  }
  let reached: { fields: readonly Field[]; from: number } | undefined;
  const meet = (next: readonly Field[], what: string): void => {
    if (!reached || canonicalFields(reached.fields) === canonicalFields(next)) return;
    problems.push(
      `the typed step from version ${reached.from} ends with other fields than ${what}: ${differences(reached.fields, next)}. Make the two ends the same.`,
    );
  };
  for (let from = oldest; from < version; from++) {
    const step = steps.get(from);
    if (!step) {
      problems.push(
        `migrations has no step from version ${from} to ${from + 1}. Add "${from}: migration()", empty if defaults suffice, or raise oldestVersion.`,
      );
      // A version such as 20250309 would otherwise list millions of gaps.
      if (problems.length > 10) return;
      reached = undefined;
    } else if (step.length === 0) reached = undefined;
    let inherited = 0;
    for (const operation of step ?? []) {
      // A base's typed step has the base's fields at its ends.
      if (inherited-- > 0 || operation.op === "requiresUpgrade") continue;
      if (operation.op === "inherit") inherited = operation.length;
      if (operation.op === "typed") meet(operation.from, `the one from version ${from} starts with`);
      reached = operation.op === "typed" ? { fields: operation.to, from } : undefined;
    }
  }
  meet(fields, "the class has");
}
