import {
  type FieldPath,
  IF_THERE,
  ITEMS,
  isWildcard,
  type Segment,
  samePath,
  startsWith,
  VALUES,
  withoutMarks,
} from "../migrate/field-path.js";
import type { TypeDescription } from "../schema/description.js";
import { alternativesIn, isRequired, keysOf, membersIn, pairFields, withoutUndefined } from "./descriptions.js";
import { contextOf } from "./diff.js";
import { dependsOnDefault, presenceChanges, valueChanges } from "./diff-fields.js";
import { areNeighbours, bestPairing, type Clue, canMove, cluesOf, type Level, type Loose } from "./guesses.js";
import { laterFields } from "./later-fields.js";
import { fieldsAsHeld, isRecursive, type Owned, parseFor, partsIn } from "./layout-paths.js";
import type { LockedField, LockedFields } from "./lock.js";
import { LooseFields, pathOf } from "./loose-fields.js";
import { addedText, filling, type ProposalOptions, type Proposed, textOf } from "./proposed.js";
import { type Change, changeText, harmsOldFiles } from "./rules.js";
import type { Snapshot } from "./snapshot.js";
import { holdsFields, isAlwaysThere, structOf } from "./structs.js";
import { areTagged } from "./widening.js";

/** Walks two versions side by side, and collects the operations between them. */
class Proposer {
  /** In the order of the step. Drops come late, so that a stub can still be made to derive its value from them. */
  private readonly moves: Proposed[] = [];
  private readonly changes: Proposed[] = [];
  private readonly stamps: Proposed[] = [];
  private readonly loose: LooseFields;
  /** The nested classes around the place at hand, to end recursion. */
  private readonly open: string[];
  private readonly later: ReadonlySet<LockedField>;

  constructor(
    private readonly before: Snapshot,
    private readonly after: Snapshot,
    private readonly options: ProposalOptions,
  ) {
    this.open = [after.name];
    this.loose = new LooseFields(before, after, options);
    this.later = options.undoes ? new Set() : laterFields(before).fields;
  }

  finish(): Proposed[] {
    const clues = this.clues();
    for (;;) {
      const [dropped, added] = [this.loose.dropped, this.loose.added].map((side) =>
        side.filter((one) => !this.loose.settled.includes(one)),
      );
      const pairing = bestPairing(dropped, added, clues);
      if (!pairing) break;
      this.move(
        pairing.from,
        pairing.to,
        this.options.undoes && areNeighbours(pairing.from, pairing.to) ? undefined : pairing.guess,
      );
    }
    const isOwn = ({ level }: Loose): boolean =>
      !level.foreign && (!level.within || this.loose.built.has(level.within));
    const adds = this.loose.added
      .filter((one) => isOwn(one) && !this.loose.built.has(one) && isRequired(one.type))
      .map((one) => filling(pathOf(one), one.type, this.guessesValues));
    const drops = this.loose.dropped.filter(isOwn).flatMap((one) =>
      keysOf(one.name, one.type).map(
        (key): Proposed => ({
          op: "drop",
          field: textOf([...one.level.path, key]),
          guess: this.loose.doubtAbout(one),
        }),
      ),
    );
    return [...this.moves, ...this.changes, ...adds, ...drops, ...this.stamps];
  }

  /** Compares the fields of two objects, and notes those that only one has. */
  fields(before: Omit<Owned, "type"> & { fields: LockedFields }, after: typeof before, level: Level): void {
    const pairs = pairFields(before.fields, after.fields);
    const loose = ({ fields, owner }: typeof before, name: string): Loose => ({
      name,
      type: fields[name],
      owner,
      level,
    });
    for (const name of Object.keys(before.fields))
      if (!pairs.has(name)) this.loose.note(loose(before, name), this.loose.dropped, this.open);
    const kept = new Set(pairs.values());
    for (const name of Object.keys(after.fields))
      if (!kept.has(name)) this.loose.note(loose(after, name), this.loose.added, this.open);
    for (const [from, to] of pairs) {
      const [old, now] = [loose(before, from), loose(after, to)];
      // A nested class may have been given a field, and accepted, since these files were written.
      if (level.foreign && this.later.has(old.type)) this.loose.added.push(now);
      this.kept(old, now);
    }
  }

  private get guessesValues(): boolean {
    return this.options.guess && !this.options.undoes;
  }

  private clues(): Clue[] {
    const { guess, undoes } = this.options;
    if (undoes) {
      const last = (text: string): Segment | undefined => parseFor(text, this.before, this.after).at(-1);
      const names = undoes.flatMap((one) => (one.op === "rename" ? [[last(one.field), last(one.from)]] : []));
      const wasRenamed = (a: Loose, b: Loose): boolean => names.some(([now, old]) => now === a.name && old === b.name);
      return [areNeighbours, canMove].map((can) => ["it undoes the move", (a, b) => can(a, b) && wasRenamed(a, b)]);
    }
    const same = (from: Loose, to: Loose): boolean => this.changesOf(from, to).length === 0;
    return guess ? cluesOf({ fits: (from, to) => this.harm(from, to).length === 0, same }) : [];
  }

  private changesOf(before: Owned, after: Owned, path = ""): Change[] {
    const changes = valueChanges(path, before.type, after.type, contextOf(before.owner, after.owner));
    // A nested class has downgrades of its own.
    return this.options.undoes ? changes.filter(({ rule }) => rule !== "nested-version-changed") : changes;
  }

  private harm(before: Owned, after: Owned, path = ""): Change[] {
    return this.changesOf(before, after, path).filter(harmsOldFiles);
  }

  private move(from: Loose, to: Loose, guess: string | undefined): void {
    for (const outer of this.loose.take(from, to))
      this.build(outer, !isRequired(from.type) || !samePath(from.level.anchor, to.level.anchor));
    const mayLack = !samePath(from.level.anchor, to.level.anchor) && isRequired(from.type);
    const type: LockedField = mayLack
      ? { kind: "union", members: [...membersIn(from.type), { kind: "undefined" }] }
      : from.type;
    this.kept({ ...from, type }, to, guess);
  }

  /** A rename makes the objects on its way, but only if it has a value to move. */
  private build(outer: Loose, mayStayEmpty: boolean): void {
    if (outer.level.foreign) return;
    const struct = structOf(outer);
    if (mayStayEmpty && isRequired(outer.type))
      this.moves.push({ op: "add", field: addedText(pathOf(outer)), value: {} });
    if (struct?.isClass) this.stamp(pathOf(outer), struct.owner);
  }

  private stamp(path: FieldPath, { name, layout }: Snapshot): void {
    this.stamps.unshift({ op: "stamp", field: textOf(path), name, version: layout.version });
  }

  /** An old field that goes on as a new one, in the same place or another. */
  private kept(before: Loose, after: Loose, guess?: string): void {
    const path = pathOf(after);
    const { level } = after;
    if (level.foreign && before.level === level) {
      this.inside(before, after, path, level);
      return;
    }
    const unfit = this.harm(before, after).length > 0;
    const lacking = presenceChanges("", before.type, after.type).some(harmsOldFiles);
    // An operation finds a field by its stored key alone.
    const stays = (key: string): boolean =>
      before.level === level &&
      (key === after.name || (!unfit && !lacking && keysOf(after.name, after.type).includes(key)));
    for (const key of keysOf(before.name, before.type).filter((one) => !stays(one))) {
      const from = textOf([...before.level.path, key]);
      this.moves.push({ op: "rename", from, field: textOf(path), guess: key === before.name ? guess : undefined });
    }
    // A default that files left out is an old value like any other, so it comes before the conversion.
    if (dependsOnDefault(before.type) && (lacking || unfit))
      this.moves.push({ op: "add", field: addedText(path), value: before.type.default });
    this.value(before, after, path, { ...level, foreign: false });
    if (lacking && !dependsOnDefault(before.type)) this.changes.push(filling(path, after.type, this.guessesValues));
  }

  private value(before: Owned, after: Owned, path: FieldPath, level: Level): void {
    if (this.options.dotted && this.inside(before, after, path, level)) return;
    const unfit = this.harm(before, after, textOf(path));
    if (unfit.length === 0 || level.foreign) return;
    const todo = unfit.map(changeText).join("; ");
    this.changes.push({
      op: "convert",
      field: textOf(path),
      oldType: withoutUndefined(before.type),
      type: after.type,
      todo,
    });
  }

  /** Goes on inside a value. False if it has changed as a whole. */
  private inside(before: Owned, after: Owned, path: FieldPath, level: Level): boolean {
    if (isRecursive(before.type) || isRecursive(after.type)) return false;
    if (this.struct(before, after, path, level)) return true;
    const isWhole = ({ path: at }: Change): boolean => at === "" || at.startsWith("[key]");
    if (!holdsFields(before) || this.harm(before, after).some(isWhole)) return false;
    const [olds, news] = [before, after].map(({ type }) => alternativesIn(type).open);
    if (olds.length !== 1 || news.length !== 1) return this.members(before, after, path, level);
    const [old, now] = [olds[0], news[0]];
    let parts: [Segment, TypeDescription, TypeDescription][];
    if ("item" in old && "item" in now) parts = [[ITEMS, old.item, now.item]];
    else if ("value" in old && "value" in now) parts = [[VALUES, old.value, now.value]];
    else if ("items" in old && "items" in now) parts = old.items.map((item, index) => [index, item, now.items[index]]);
    else return false;
    const outer: FieldPath = isAlwaysThere(before.type) ? path : [...path, IF_THERE];
    for (const [segment, from, to] of parts) {
      const anchor: FieldPath = isWildcard(segment) || outer !== path ? [...outer, segment] : level.anchor;
      this.value({ ...before, type: from }, { ...after, type: to }, [...outer, segment], { ...level, anchor });
    }
    return true;
  }

  /** Goes on inside an object or an instance, either of which may have become the other. */
  private struct(before: Owned, after: Owned, path: FieldPath, level: Level): boolean {
    const [from, to] = [structOf(before), structOf(after)];
    if (!from || !to) return false;
    const isNested = from.isClass && to.isClass;
    if (from.isClass === to.isClass) {
      if (this.harm(before, after).some((one) => one.path === "")) return false;
    } else {
      const takesNull = ({ type }: Owned): boolean => alternativesIn(withoutUndefined(type)).values.includes(null);
      // One object cannot stand for the subclasses that files may hold.
      if ((takesNull(before) && !takesNull(after)) || (from.isClass && from.owner.layout.subclasses)) return false;
    }
    if ((isNested && this.open.includes(to.owner.name)) || (level.foreign && from.isClass !== to.isClass)) return true;
    // The fields of a class that wraps them are not where its layout has them.
    const isWrapped = ({ owner, fields }: typeof from): boolean => fieldsAsHeld(owner, fields) !== fields;
    if (isNested && (isWrapped(from) || isWrapped(to))) return true;
    if (from.isClass && !to.isClass) {
      const { name, layout } = from.owner;
      const older = !!layout.envelope || (!this.options.undoes && layout.version > 1);
      this.moves.push({ op: "unstamp", field: textOf(path), name, version: layout.version, older });
    }
    if (to.isClass && !from.isClass) this.stamp(path, to.owner);
    const inner: FieldPath = isRequired(before.type) ? path : [...path, IF_THERE];
    if (to.isClass) this.open.push(to.owner.name);
    this.fields(from, to, {
      path: inner,
      anchor: isAlwaysThere(before.type) ? level.anchor : inner,
      foreign: level.foreign || isNested,
    });
    if (to.isClass) this.open.pop();
    return true;
  }

  /** Goes on inside the objects of a union, where each operation can reach only the member that it is meant for. */
  private members(before: Owned, after: Owned, path: FieldPath, level: Level): boolean {
    const [olds, news] = [before, after].map(({ type }) => alternativesIn(type).open);
    if (level.foreign || !olds.every((old) => "fields" in old)) return false;
    const found: Proposed[][] = [];
    for (const old of olds) {
      const [now, ...others] = news.filter((one) => "fields" in one && !areTagged(old, one));
      if (!now || others.length > 0) return false;
      const inner = new Proposer(this.before, this.after, this.options);
      inner.value({ ...before, type: old }, { ...after, type: now }, [...path, IF_THERE], {
        ...level,
        anchor: [...path, IF_THERE],
      });
      found.push(inner.finish());
    }
    const isSafe = (one: Proposed, member: TypeDescription, index: number): boolean => {
      if (found[index].some((other) => JSON.stringify(other) === JSON.stringify(one))) return true;
      const source = parseFor(one.op === "rename" ? one.from : one.field, this.before, this.after);
      const reaches = ({ segment }: { segment: Segment }): boolean =>
        startsWith(withoutMarks(source), withoutMarks([...path, segment]));
      return one.op !== "add" && !partsIn({ ...before, type: member }).some(reaches);
    };
    if (!found.flat().every((one) => olds.every((member, index) => isSafe(one, member, index)))) return false;
    this.changes.push(...new Map(found.flat().map((one) => [JSON.stringify(one), one])).values());
    return true;
  }
}

/** The operations that take the files of one version to the next, as far as the difference between them tells. */
export function propose(before: Snapshot, after: Snapshot, options: ProposalOptions): Proposed[] {
  const proposer = new Proposer(before, after, options);
  const [from, to] = [before, after].map((owner) => ({ fields: owner.layout.fields, owner }));
  proposer.fields(from, to, { path: [], anchor: [], foreign: false });
  return proposer.finish();
}
