import type { Dict } from "../base/objects.js";
import { show } from "../base/show.js";
import type { UnknownPolicy } from "../schema/definition.js";
import { ENVELOPE } from "../tree/keys.js";
import { alternativesIn, isOptional, isRequired, keysOf, pairFields, withoutUndefined } from "./descriptions.js";
import { type Owners, typeChanges } from "./diff-types.js";
import { type LockedField, type LockedFields, sortedJson } from "./lock.js";
import { type Change, change, HARMLESS, NARROWER, type Verdict, verdictOf, WIDER } from "./rules.js";
import { fieldPath, typeText } from "./type-text.js";

/** Stands for a value that a step's function computes, whose type only running it can tell. */
export const COMPUTED = { kind: "json", computed: true } as const;

export interface FieldContext extends Owners {
  readonly unknown: readonly [before: UnknownPolicy, after: UnknownPolicy];
  /** Told of each field of the new side, and of what it was before. */
  readonly onField?: ((before: LockedField | undefined, after: LockedField) => void) | undefined;
}

/** Whether files leave a field out when it is at a default that is known. */
export function dependsOnDefault(field: LockedField): boolean {
  return field.mayBeMissing === true && field.default !== undefined;
}

/** Whether a stored default has an instance in it, whose stored form follows the changes of its own class. */
export function holdsInstance(stored: unknown): boolean {
  return sortedJson(stored ?? null).includes(`"${ENVELOPE}":`);
}

/** A lock may hold a pattern with JavaScript's named groups and no mark, where Python's and a mark are stored now. */
function comparable(stored: unknown): string | undefined {
  return sortedJson(stored)
    ?.replaceAll("(?#js:)", "")
    .replaceAll("(?P<", "(?<")
    .replace(/\(\?P=(\w+)\)/g, "\\\\k<$1>");
}

/** Of two instances, only the fields that both have at one version can be compared. Loading compares the rest. */
function sameDefault(left: unknown, right: unknown): boolean {
  if (!holdsInstance(left) || !holdsInstance(right)) return comparable(left) === comparable(right);
  const [{ [ENVELOPE]: was, ...from }, { [ENVELOPE]: is, ...to }] = [left, right] as Dict<Dict | undefined>[];
  if (was?.version !== is?.version) return true;
  return Object.keys({ ...from, ...to }).every((key) =>
    Object.hasOwn(from, key) && Object.hasOwn(to, key) ? sameDefault(from[key], to[key]) : was !== undefined,
  );
}

/** The changes to what a missing key means. */
export function presenceChanges(path: string, before: LockedField, after: LockedField): Change[] {
  if (before.hasDefault && after.hasDefault) {
    const [from, to] = [before, after].map((field) => sortedJson(field.default) ?? "a computed value");
    const [backward, forward] = [dependsOnDefault(before), dependsOnDefault(after) && before.default !== undefined];
    if (!(backward || forward) || sameDefault(before.default, after.default)) return [];
    const message = `the default was ${from} and is now ${to}, and skipDefaults leaves it out of files`;
    return [
      change("default-changed", path, message, [backward ? "lossy" : "compatible", forward ? "lossy" : "compatible"]),
    ];
  }
  if (after.hasDefault) {
    const forward = !after.mayBeMissing ? "compatible" : isOptional(before) ? "lossy" : "breaking";
    return [change("default-added", path, "now has a default", ["compatible", forward])];
  }
  if (before.hasDefault) {
    const verdicts = isOptional(after) ? (["lossy", "lossy"] as const) : NARROWER;
    return [change("default-removed", path, "no longer has a default", verdicts)];
  }
  if (isOptional(before) === isOptional(after)) return [];
  return isOptional(after)
    ? [change("field-made-optional", path, "is now optional", WIDER)]
    : [change("field-made-required", path, "is now required", NARROWER)];
}

/** The changes to the value of a field that is there. */
export function valueChanges(path: string, before: LockedField, after: LockedField, owners: Owners): Change[] {
  if ("computed" in before) return [];
  // A field that is undefined is a missing key, unless it has a default: then it is stored as null.
  const stored = (field: LockedField, other: LockedField): LockedField =>
    field.hasDefault || alternativesIn(other).values.includes(null) ? field : withoutUndefined(field);
  return typeChanges(path, stored(before, after), stored(after, before), owners);
}

function nameChanges(path: string, [name, ...aliases]: string[], [newName, ...newAliases]: string[]): Change[] {
  const changes = [
    ...aliases
      .filter((alias) => alias !== newName && !newAliases.includes(alias))
      .map((alias) => change("alias-removed", path, `no longer has the alias ${show(alias)}`, NARROWER)),
    ...newAliases
      .filter((alias) => alias !== name && !aliases.includes(alias))
      .map((alias) => change("alias-added", path, `now has the alias ${show(alias)}`, HARMLESS)),
  ];
  if (name === newName) return changes;
  const verdicts = [verdictOf(newAliases.includes(name)), verdictOf(aliases.includes(newName))] as const;
  return [change("field-renamed", path, `was named ${show(name)}`, verdicts), ...changes];
}

/** Whether a reader fails on a key that is none of its fields: by its policy, or by taking it for an alias. */
function refuses(key: string, reader: LockedFields, policy: UnknownPolicy): boolean {
  return policy === "error" || Object.values(reader).some(({ aliases }) => aliases?.includes(key));
}

function fieldText(field: LockedField): string {
  if ("computed" in field) return "made by a step";
  const presence = field.hasDefault ? "with a default" : isOptional(field) ? "optional" : "required";
  return `${typeText(withoutUndefined(field))}, ${presence}`;
}

export function fieldChanges(path: string, before: LockedFields, after: LockedFields, context: FieldContext): Change[] {
  const pairs = pairFields(before, after);
  const changes: Change[] = [];
  for (const [name, field] of Object.entries(before)) {
    const newName = pairs.get(name);
    const place = fieldPath(path, newName ?? name);
    if (newName === undefined) {
      const rule = isRequired(field) ? "required-field-dropped" : "optional-field-dropped";
      const backward = refuses(name, after, context.unknown[1]) ? "breaking" : "lossy";
      changes.push(change(rule, place, `dropped (${fieldText(field)})`, [backward, verdictOf(!isRequired(field))]));
      continue;
    }
    changes.push(
      ...nameChanges(place, keysOf(name, field), keysOf(newName, after[newName])),
      ...presenceChanges(place, field, after[newName]),
      ...valueChanges(place, field, after[newName], context),
    );
    context.onField?.(field, after[newName]);
  }
  const kept = new Set(pairs.values());
  for (const [name, field] of Object.entries(after).filter(([other]) => !kept.has(other))) {
    const rule = isRequired(field) ? "required-field-added" : "optional-field-added";
    // Old code that preserves the field writes it back, so nothing is lost.
    const unrefused: Verdict = ["preserve", "keep"].includes(context.unknown[0]) ? "compatible" : "lossy";
    const forward = refuses(name, before, context.unknown[0]) ? "breaking" : unrefused;
    changes.push(
      change(rule, fieldPath(path, name), `added (${fieldText(field)})`, [verdictOf(!isRequired(field)), forward]),
    );
    context.onField?.(undefined, field);
  }
  return changes;
}
