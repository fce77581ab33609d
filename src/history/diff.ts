import type { Described } from "./descriptions.js";
import { envelopeChanges } from "./diff-envelope.js";
import { type FieldContext, fieldChanges } from "./diff-fields.js";
import { replacement } from "./diff-types.js";
import { type Change, change, HARMLESS, NARROWER, verdictOf, WIDER } from "./rules.js";
import type { Snapshot } from "./snapshot.js";

export interface DiffOptions extends Pick<FieldContext, "onField"> {
  /** Also compares the fields of nested classes whose version is the same on both sides. */
  readonly deep?: boolean;
}

/** Whether a class loads the files that have a stored name. */
function answersTo({ name, oldNames }: Snapshot, stored: string): boolean {
  return name === stored || oldNames.includes(stored);
}

function hasSubclass(base: Snapshot | undefined, stored: string): boolean {
  return !!base?.layout.subclasses?.some((name) => name === stored || base.nested(name)?.oldNames.includes(stored));
}

function renaming(path: string, from: string, to: string, backward: boolean): Change[] {
  if (from === to) return [];
  return [change("class-renamed", path, `the class ${from} is now stored as ${to}`, [verdictOf(backward), "breaking"])];
}

export function subclassChanges(path: string, before: Snapshot, after: Snapshot): Change[] {
  const removed = before.layout.subclasses?.filter((name) => !hasSubclass(after, name)) ?? [];
  const added = after.layout.subclasses?.filter((name) => !hasSubclass(before, name)) ?? [];
  return [
    ...removed.map((name) =>
      change("subclass-removed", path, `the subclass ${name} is no longer registered`, NARROWER),
    ),
    ...added.map((name) => change("subclass-added", path, `the subclass ${name} is now registered`, WIDER)),
  ];
}

function optionChanges(path: string, { layout: from }: Snapshot, { layout: to }: Snapshot): Change[] {
  const changes = envelopeChanges(path, from, to);
  if (from.unknown !== to.unknown) {
    const verdicts = to.unknown === "error" ? NARROWER : from.unknown === "error" ? WIDER : HARMLESS;
    changes.push(
      change("unknown-policy-changed", path, `unknown was "${from.unknown}", is now "${to.unknown}"`, verdicts),
    );
  }
  if (from.skipDefaults !== to.skipDefaults)
    changes.push(change("skip-defaults-changed", path, `skipDefaults is now ${to.skipDefaults}`, HARMLESS));
  return changes;
}

/** The context in which to compare the fields of two classes. `open` names the classes around them, to end recursion. */
export function contextOf(
  before: Snapshot,
  after: Snapshot,
  options: DiffOptions = {},
  open = [after.name],
): FieldContext {
  const classes = (path: string, from: Described<"class">, to: Described<"class">): Change[] => {
    const [old, now] = [before.nested(from.name), after.nested(to.name)];
    if (from.name !== to.name && !(now && answersTo(now, from.name))) {
      return [
        replacement(path, from, to, [verdictOf(hasSubclass(now, from.name)), verdictOf(hasSubclass(old, to.name))]),
      ];
    }
    const changes = renaming(path, from.name, to.name, true);
    if (!old || !now || open.includes(now.name)) return changes;
    const [was, is] = [old.layout.version, now.layout.version];
    if (was === is)
      return options.deep ? [...changes, ...classChanges(path, old, now, options, [...open, now.name])] : changes;
    const message = `${now.name} went from version ${was} to ${is}`;
    return [...changes, change("nested-version-changed", path, message, is > was ? WIDER : NARROWER)];
  };
  const context: FieldContext = {
    unknown: [before.layout.unknown, after.layout.unknown],
    onField: options.onField,
    fields: (path, from, to) => fieldChanges(path, from, to, context),
    classes,
  };
  return context;
}

function classChanges(path: string, before: Snapshot, after: Snapshot, options: DiffOptions, open: string[]): Change[] {
  return [
    ...contextOf(before, after, options, open).fields(path, before.layout.fields, after.layout.fields),
    ...optionChanges(path, before, after),
    ...subclassChanges(path, before, after),
  ];
}

/** Every difference between two versions of a class, judged as if no step ran between them. */
export function diff(before: Snapshot, after: Snapshot, options: DiffOptions = {}): Change[] {
  return [
    ...renaming("", before.name, after.name, answersTo(after, before.name)),
    ...classChanges("", before, after, options, [after.name]),
  ];
}
