import { DEFINITION } from "../base/marks.js";
import { type Definition, descendsFrom, type VersionedConstructor } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { command, type Finding, finding } from "./findings.js";
import { findLocked, type Lock, latestOf, lockedName } from "./lock.js";
import { fieldsTouched, operationText, ownOperations } from "./step-text.js";

/** The classes that extend one, each after its own base. */
export function descendantsOf(base: Definition, classes: readonly VersionedConstructor[]): Definition[] {
  const depthOf = ({ parent }: Definition): number => (parent ? depthOf(parent) + 1 : 0);
  return classes
    .map((Class) => Class[DEFINITION])
    .filter(({ parent }) => descendsFrom(parent, base))
    .sort((left, right) => depthOf(left) - depthOf(right));
}

/** The locked classes that extend a class directly, each with its latest version. */
export function lockedHeirs(lock: Lock, names: readonly string[]): Record<string, number> | undefined {
  const heirs = Object.entries(lock.classes).flatMap(([name, locked]) => {
    const { parent, version, draft } = latestOf(locked);
    return parent !== undefined && names.includes(parent) && !draft ? [[name, version] as const] : [];
  });
  return heirs.length > 0 ? Object.fromEntries(heirs) : undefined;
}

/** Whether files of a class that still load were written before its base had the step from a version. */
function predates(lock: Lock, heir: Definition, base: Definition, from: number): boolean {
  const own = findLocked(lock, heir.name, ...heir.oldNames);
  const versions = findLocked(lock, base.name, ...base.oldNames)?.versions ?? [];
  const [before, after] = [from, from + 1].map((wanted) => versions.find(({ version }) => version === wanted));
  if (!own || !before || latestOf(own).draft) return false;
  if (!after) return true;
  const isHeir = (name: string): boolean => lockedName(lock, name) === lockedName(lock, heir.name, ...heir.oldNames);
  const recorded = Object.entries(after.heirs ?? {}).find(([name]) => isHeir(name));
  if (recorded) return recorded[1] >= heir.oldestVersion;
  // Older locks know only which subclasses were registered.
  return !after.heirs && !!before.subclasses?.some(isHeir) && heir.oldestVersion <= own.versions[0].version;
}

/** A missing `add` or `drop` shows in the fields. Any other operation may change what a value means. */
const mayChangeMeaning = ({ op }: Operation): boolean => !["add", "drop", "inherit", "requiresUpgrade"].includes(op);

/** The versions of the base whose steps a class needs, and neither inherits nor repeats. */
export function lackedSteps(lock: Lock, heir: Definition): number[] {
  const { parent } = heir;
  if (!parent) return [];
  const operations = [...heir.steps.values()].flatMap(ownOperations);
  const inherited = new Set(
    operations.flatMap((one) =>
      one.op === "inherit" && [parent.name, ...parent.oldNames].includes(one.base) ? one.from : [],
    ),
  );
  const own: Operation[] = operations.filter(({ op }) => op !== "inherit");
  const isRepeated = (operation: Operation): boolean => {
    const isOpaque = (one: Operation): boolean => fieldsTouched(one) === undefined;
    const index = own.findIndex((one) => operationText(one) === operationText(operation));
    if (index >= 0) return own.splice(index, 1).length > 0;
    // What a function does cannot be told from outside.
    return own.some(isOpaque) || (isOpaque(operation) && own.length > 0);
  };
  return [...parent.steps]
    .sort(([left], [right]) => left - right)
    .filter(([from]) => !inherited.has(from) && predates(lock, heir, parent, from))
    .filter(([, step]) => !step.filter(mayChangeMeaning).every(isRepeated))
    .map(([from]) => from);
}

export function familyFindings(lock: Lock, heir: Definition): Finding[] {
  const { name, parent, version } = heir;
  const locked = findLocked(lock, name, ...heir.oldNames);
  return lackedSteps(lock, heir).map((from) => {
    const base = parent as Definition;
    const call = `.inherit(${JSON.stringify(base.name)}, ${from})`;
    const isRaised = locked && latestOf(locked).version < version;
    const remedy = isRaised
      ? `Start its step from version ${version - 1} with migration()${call}.`
      : `Run ${command("bump", name)}. If it was already raised for that change, add ${call} to that step instead.`;
    const message = `its base ${base.name} has a step from version ${from}, which files of ${name} do not go through`;
    return finding("base-step-missing", name, message, remedy, { version });
  });
}
