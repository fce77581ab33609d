import { type Dict, deepCopy, getOwn, mapValues } from "../base/objects.js";
import type { Definition } from "../schema/definition.js";
import { isRequired, typesIn } from "./descriptions.js";
import { diff } from "./diff.js";
import { dependsOnDefault, holdsInstance } from "./diff-fields.js";
import { lockedHeirs } from "./family.js";
import {
  checksumOf,
  type Layout,
  type Lock,
  type LockedField,
  type LockedVersion,
  lockedName,
  sortedByKey,
} from "./lock.js";
import { assignNumbers } from "./numbering.js";
import { changeText } from "./rules.js";
import { lockedSnapshot, type Snapshot } from "./snapshot.js";
import { stepsFrom } from "./step-text.js";

/** The earlier name of each field that the steps from a version rename. */
function renamesSince(definition: Definition, version: number): Map<string, string> {
  const renames = new Map<string, string>();
  for (const operation of stepsFrom(definition, version).flatMap(({ step }) => step ?? [])) {
    if (operation.op !== "rename") continue;
    renames.set(operation.to, renames.get(operation.from) ?? operation.from);
    renames.delete(operation.from);
  }
  return renames;
}

/** The fields to lock. Where they replace those of the same version, what its older files may lack is not forgotten. */
function fieldsToLock(current: Snapshot, replaced: Snapshot | undefined): Layout["fields"] {
  const fields = deepCopy(current.layout.fields);
  const marks = new Map<LockedField, Dict>();
  const onField = (before: LockedField | undefined, after: LockedField): void => {
    const wasMissing = !before || before.mayBeMissing || (!before.hasDefault && !isRequired(before));
    if (!after.hasDefault || !wasMissing) return;
    const stays = before && dependsOnDefault(before);
    const stored = stays && holdsInstance(before.default) ? before.default : after.default;
    marks.set(after, { mayBeMissing: true, default: stays || after.mayBeMissing ? stored : undefined });
  };
  if (replaced) diff(replaced, { ...current, layout: { ...current.layout, fields } }, { onField });
  for (const type of Object.values(fields).flatMap(typesIn)) {
    Object.assign(type, marks.get(type) ?? (type.mayBeMissing ? {} : { default: undefined }));
  }
  return JSON.parse(JSON.stringify(fields));
}

function nestedToLock({ nested = {} }: Layout, replaced: Layout | undefined): Layout["nested"] {
  const merged = mapValues({ ...replaced?.nested, ...nested }, (versions, name) => {
    const earlier = getOwn(replaced?.nested ?? {}, name)?.filter((version) => version < versions[0]) ?? [];
    return [...earlier, ...versions];
  });
  return Object.keys(merged).length > 0 ? sortedByKey(merged) : undefined;
}

function wideningsToLock(current: Snapshot, replaced: Snapshot, known: readonly string[] = []): string[] | undefined {
  // A nested class answers for its own versions.
  const found = diff(replaced, current).filter(
    ({ rule, forward }) => forward === "breaking" && rule !== "nested-version-changed",
  );
  const widenings = [...new Set([...known, ...found.map(changeText)])];
  return widenings.length > 0 ? widenings : undefined;
}

export interface RecordOptions {
  /** No code from before the changes within this version is still in use. */
  readonly readersUpdated?: boolean | undefined;
  readonly draft?: true | undefined;
  /** The lock before this command, if it has recorded other classes since. */
  readonly started?: Lock;
}

/** A lock in which the class is as it is now. Earlier versions stay as they are; the same and later ones are replaced. */
export function record(
  lock: Lock,
  definition: Definition,
  current: Snapshot,
  { readersUpdated, draft, started = lock }: RecordOptions = {},
): Lock {
  const { name, oldNames, oldestVersion, version, fields: declared } = definition;
  const key = lockedName(lock, name, ...oldNames);
  const versions = key === undefined ? [] : lock.classes[key].versions;
  const earlier = versions.filter((one) => one.version < version);
  const same = versions.find((one) => one.version === version && !one.draft);
  const base = same ?? earlier.at(-1);
  const replaced = same && lockedSnapshot(lock, key as string, version);
  const fields = fieldsToLock(current, replaced);
  const renames = base ? renamesSince(definition, base.version) : new Map<string, string>();
  for (const [field, { aliases }] of Object.entries(fields)) {
    const old =
      base && !Object.hasOwn(base.fields, field) && aliases?.find((alias) => Object.hasOwn(base.fields, alias));
    if (old && !renames.has(field)) renames.set(field, old);
  }
  const inDeclaredOrder = Object.fromEntries(declared.map((field) => [field.key, fields[field.key]]));
  const entry = {
    ...current.layout,
    fields,
    nested: nestedToLock(current.layout, same),
    widenings: replaced && !readersUpdated ? wideningsToLock(current, replaced, same.widenings) : undefined,
    draft,
    heirs: same ? same.heirs : base && lockedHeirs(started, [name, ...oldNames]),
    numbers: sortedByKey(assignNumbers(inDeclaredOrder, base, renames)),
  };
  const sealed: LockedVersion = { ...entry, checksum: checksumOf(entry, earlier.at(-1)) };
  const locked = {
    oldNames: oldNames.length > 0 ? oldNames.toSorted() : undefined,
    oldestVersion,
    versions: [...earlier, sealed],
  };
  return { ...lock, classes: { ...forget(lock, key).classes, [name]: locked } };
}

export function forget(lock: Lock, name: string | undefined): Lock {
  return { ...lock, classes: Object.fromEntries(Object.entries(lock.classes).filter(([other]) => other !== name)) };
}
