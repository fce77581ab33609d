import { DEFINITION } from "../base/marks.js";
import { pathText } from "../migrate/field-path.js";
import type { Definition, VersionedConstructor } from "../schema/definition.js";
import { reachableClasses } from "../schema/fingerprint.js";
import { compareWithLock } from "./audit.js";
import { currentSnapshot } from "./current-snapshot.js";
import { diff } from "./diff.js";
import { placesIn, typesAt } from "./layout-paths.js";
import { type Lock, type LockedFields, latestOf } from "./lock.js";
import { propose } from "./proposal.js";
import type { ProposalOptions, Proposed } from "./proposed.js";
import { record } from "./record.js";
import { lockedSnapshot, lockedVersions, type Snapshot } from "./snapshot.js";

function holds(holder: Definition, held: Definition): boolean {
  return (
    holder !== held && reachableClasses(holder).some((one) => one === held || currentSnapshot(one).nested(held.name))
  );
}

/** Brings up to date the classes that hold one, unless they have changes of their own to answer for. */
export function withHolders(start: Lock, classes: readonly VersionedConstructor[], bumped: Definition): Lock {
  return classes.reduce((lock, { [DEFINITION]: holder }) => {
    const locked = lockedSnapshot(lock, holder.name);
    if (locked?.layout.version !== holder.version || !holds(holder, bumped)) return lock;
    const current = currentSnapshot(holder);
    const { draft } = latestOf(lock.classes[locked.name]);
    const unchanged = diff(locked, current).every(({ rule }) => rule === "nested-version-changed");
    const harmless = compareWithLock(lock, holder, current).harm.length === 0;
    return unchanged && harmless && holder.hash === locked.layout.hash
      ? record(lock, holder, current, { draft })
      : lock;
  }, start);
}

/** The fields of the classes around one, to which a field that it loses may have moved. */
function fieldsAround(
  lock: Lock,
  classes: readonly VersionedConstructor[],
  held: Definition,
): ProposalOptions["elsewhere"] {
  return classes.flatMap(({ [DEFINITION]: holder }) => {
    if (!holds(holder, held)) return [];
    const before = lockedVersions(lock, holder).at(-1);
    return placesIn(currentSnapshot(holder))
      .filter(({ path, owner }) => owner.name !== held.name && typeof path.at(-1) === "string")
      .map(({ path }) => ({
        name: path.at(-1) as string,
        text: `${pathText(path)} of ${holder.name}`,
        isNew: before !== undefined && typesAt(before, path).length === 0,
      }));
  });
}

/** A step that a class's base has, with the base's fields on either side of it. */
export interface BaseStep {
  readonly base: string;
  readonly from: number;
  readonly before: LockedFields;
  readonly after: LockedFields;
}

/** The inherited steps first, and then what they leave to do. */
function afterBase(
  before: Snapshot,
  after: Snapshot,
  inherited: readonly BaseStep[],
  options: ProposalOptions,
): Proposed[] {
  if (inherited.length === 0) return propose(before, after, options);
  const [baseHad, baseHas] = [inherited[0].before, inherited[inherited.length - 1].after];
  const has = (fields: LockedFields, name: string): boolean => Object.hasOwn(fields, name);
  // A field that went from the base to this class, or the other way, has stayed where it was in the files.
  const stayed = Object.keys(before.layout.fields).filter(
    (name) => has(after.layout.fields, name) && has(baseHad, name) !== has(baseHas, name),
  );
  const own = (snapshot: Snapshot, base: LockedFields): Snapshot => {
    const fields = Object.entries(snapshot.layout.fields).filter(([name]) => !has(base, name) || stayed.includes(name));
    return { ...snapshot, layout: { ...snapshot.layout, fields: Object.fromEntries(fields) } };
  };
  const shielded = stayed
    .filter((name) => has(baseHad, name))
    .map((key) => [pathText([key]), pathText([`${key} (kept)`])]);
  return [
    ...shielded.map(([from, field]): Proposed => ({ op: "rename", from, field })),
    ...inherited.map(({ base, from }): Proposed => ({ op: "inherit", field: base, version: from })),
    ...shielded.map(([field, from]): Proposed => ({ op: "rename", from, field })),
    ...propose(own(before, baseHad), own(after, baseHas), options),
  ];
}

export interface NextVersion {
  readonly before: Snapshot;
  readonly after: Snapshot;
  readonly step: readonly Proposed[];
  /** The inverse step. */
  back(): Proposed[];
}

/** The step from the last locked version of a class to what it is now. */
export function nextVersion(
  lock: Lock,
  classes: readonly VersionedConstructor[],
  definition: Definition,
  inherited: readonly BaseStep[],
  options: Pick<ProposalOptions, "guess" | "dotted">,
): NextVersion {
  const before = lockedVersions(lock, definition).at(-1) as Snapshot;
  const after = currentSnapshot(definition);
  const step = afterBase(before, after, inherited, { ...options, elsewhere: fieldsAround(lock, classes, definition) });
  const back = (): Proposed[] => {
    // The base's downgrade is inherited only where there is one.
    const hasDowngrade = ({ from }: BaseStep): boolean =>
      !!definition.parent?.downgrades.some((one) => one.from === from + 1 && one.to === from);
    const undone = inherited.every(hasDowngrade)
      ? inherited.map((one) => ({ ...one, from: one.from + 1, before: one.after, after: one.before })).reverse()
      : [];
    return afterBase(after, before, undone, { guess: options.guess, dotted: true, undoes: step });
  };
  return { before, after, step, back };
}
