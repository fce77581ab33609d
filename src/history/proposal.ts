import { didYouMean } from "../base/show.js";
import type { TypeDescription } from "../schema/description.js";
import {
  alternativesIn,
  isOptional,
  isRequired,
  keysOf,
  objectFields,
  pairFields,
  withoutUndefined,
} from "./descriptions.js";
import { contextOf } from "./diff.js";
import { dependsOnDefault, presenceChanges, valueChanges } from "./diff-fields.js";
import type { Owners } from "./diff-types.js";
import type { LockedField, LockedFields } from "./lock.js";
import { type Change, changeText, harmsOldFiles } from "./rules.js";
import type { Snapshot } from "./snapshot.js";

/** An operation of a proposed step. `guess` says why it may be wrong, and `todo` what a stub is to do. */
export type Proposed = { readonly field: string; readonly guess?: string | undefined } & (
  | { readonly op: "rename"; readonly from: string }
  | { readonly op: "drop" }
  | { readonly op: "add"; readonly value: unknown }
  | { readonly op: "add"; readonly todo: string; readonly type: TypeDescription }
  | { readonly op: "convert"; readonly todo: string; readonly type: TypeDescription; readonly oldType: TypeDescription }
);

function harm(before: LockedField, after: LockedField, owners: Owners, path = ""): Change[] {
  return valueChanges(path, before, after, owners).filter(harmsOldFiles);
}

function areAlike(left: string, right: string): boolean {
  const [short, long] = [left.toLowerCase(), right.toLowerCase()].sort((one, other) => one.length - other.length);
  return (short.length > 2 && long.includes(short)) || (short.length > 3 && didYouMean(short, [long]) !== "");
}

/** Pairs dropped and added fields where each is the other's only candidate: by type and name, then by either. */
function guessRenames(
  dropped: LockedFields,
  added: LockedFields,
  owners: Owners,
): Map<string, { to: string; guess: string }> {
  const fits = (from: string, to: string): boolean => harm(dropped[from], added[to], owners).length === 0;
  const same = (from: string, to: string): boolean => valueChanges("", dropped[from], added[to], owners).length === 0;
  const clues: [string, typeof fits][] = [
    ["their names and types are alike", (from, to) => fits(from, to) && areAlike(from, to)],
    ["they have the same type", same],
    ["the new type takes the old values", fits],
    ["their names are alike", areAlike],
  ];
  const renames = new Map<string, { to: string; guess: string }>();
  const [sources, targets] = [new Set(Object.keys(dropped)), new Set(Object.keys(added))];
  for (const [guess, match] of clues) {
    for (const from of sources) {
      const [to, ...others] = [...targets].filter((name) => match(from, name));
      if (to === undefined || others.length > 0 || [...sources].some((name) => name !== from && match(name, to)))
        continue;
      renames.set(from, { to, guess });
      sources.delete(from);
      targets.delete(to);
    }
  }
  return renames;
}

/** A value for a field that old files lack: the empty one where its type has one, or else a stub. */
function filling(field: string, type: LockedField, guessing: boolean): Proposed {
  const { values, open } = alternativesIn(withoutUndefined(type));
  const collection = open.find(
    (member) => ("item" in member || "key" in member) && !Number(member.min) && !member.checks,
  );
  const value = values.includes(null) ? null : collection && ("item" in collection ? [] : {});
  if (guessing && value !== undefined) return { op: "add", field, value, guess: "old files have nothing to put in it" };
  return { op: "add", field, type: withoutUndefined(type), todo: `give old files a value for ${field}` };
}

function unpaired(fields: LockedFields, paired: Iterable<string>): LockedFields {
  const names = new Set(paired);
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.has(name)));
}

class Proposer {
  constructor(
    private readonly owners: Owners,
    private readonly guessing: boolean,
    /** Whether to reach into a `t.object` with dotted paths, rather than leave a stub for all of it. */
    private readonly dotted: boolean,
  ) {}

  fields(before: LockedFields, after: LockedFields, prefix = ""): Proposed[] {
    const pairs = pairFields(before, after);
    const guesses = this.guessing
      ? guessRenames(unpaired(before, pairs.keys()), unpaired(after, pairs.values()), this.owners)
      : undefined;
    for (const [from, { to }] of guesses ?? []) pairs.set(from, to);
    const [dropped, added] = [unpaired(before, pairs.keys()), unpaired(after, pairs.values())];

    const renames: Proposed[] = [];
    const changes: Proposed[] = [];
    for (const [from, to] of pairs) {
      const kept = this.kept(prefix + to, before[from], after[to]);
      // An operation finds a field by its name alone.
      const stays = (key: string): boolean => key === to || (kept.length === 0 && keysOf(to, after[to]).includes(key));
      for (const key of keysOf(from, before[from]).filter((one) => !stays(one))) {
        renames.push({ op: "rename", from: prefix + key, field: prefix + to, guess: guesses?.get(key)?.guess });
      }
      changes.push(...kept);
    }
    const adds = Object.entries(added).flatMap(([name, type]) =>
      isRequired(type) ? filling(prefix + name, type, this.guessing) : [],
    );
    const guess =
      Object.keys(added).length > 0 ? `it may instead have become ${Object.keys(added).join(" or ")}` : undefined;
    const drops = Object.entries(dropped).flatMap(([name, type]) =>
      keysOf(name, type).map((key): Proposed => ({ op: "drop", field: prefix + key, guess })),
    );
    // Drops come last, so that a stub can still be made to derive its value from them.
    return [...renames, ...changes, ...adds, ...drops];
  }

  private kept(field: string, before: LockedField, after: LockedField): Proposed[] {
    const unfit = harm(before, after, this.owners, field);
    const proposed: Proposed[] = [];
    const lacking = presenceChanges(field, before, after).some(harmsOldFiles);
    // A default that files left out is an old value like any other, so it comes before the conversion.
    if (dependsOnDefault(before) && (lacking || unfit.length > 0))
      proposed.push({ op: "add", field, value: before.default });
    const [from, to] = [objectFields(before), objectFields(after)];
    const inside = unfit.every(({ path }) => path !== field) && !isOptional(before) && !before.mayBeMissing;
    const hasDots = Object.keys({ ...from, ...to }).some((name) => name.includes("."));
    if (unfit.length > 0 && this.dotted && from && to && inside && !hasDots) {
      proposed.push(...this.fields(from, to, `${field}.`));
    } else if (unfit.length > 0) {
      proposed.push({
        op: "convert",
        field,
        oldType: withoutUndefined(before),
        type: after,
        todo: unfit.map(changeText).join("; "),
      });
    }
    if (lacking && !dependsOnDefault(before)) proposed.push(filling(field, after, this.guessing));
    return proposed;
  }
}

/** The operations that take the files of one version to the next, as far as the difference between them tells. */
export function propose(before: Snapshot, after: Snapshot, options: { guess: boolean; dotted: boolean }): Proposed[] {
  return new Proposer(contextOf(before, after), options.guess, options.dotted).fields(
    before.layout.fields,
    after.layout.fields,
  );
}
