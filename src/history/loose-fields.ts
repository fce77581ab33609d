import { type FieldPath, IF_THERE, pathText } from "../migrate/field-path.js";
import { isRequired } from "./descriptions.js";
import type { Loose } from "./guesses.js";
import { placesIn } from "./layout-paths.js";
import { type ProposalOptions, textOf } from "./proposed.js";
import type { Snapshot } from "./snapshot.js";
import { isAlwaysThere, structOf } from "./structs.js";
export const pathOf = ({ level, name }: Loose): FieldPath => [...level.path, name];
const isInside = (one: Loose, outer: Loose): boolean =>
  one === outer || (one.level.within !== undefined && isInside(one.level.within, outer));

/** The fields that only one of two versions has, until they are paired as moves or left as drops and adds. */
export class LooseFields {
  dropped: Loose[] = [];
  added: Loose[] = [];
  /** The new objects that a moved field goes into. */
  readonly built = new Set<Loose>();
  /** The objects that a field has moved into or out of. */
  settled: Loose[] = [];

  constructor(
    private readonly before: Snapshot,
    private readonly after: Snapshot,
    private readonly options: ProposalOptions,
  ) {}

  /** Notes a field that one side lacks, and those inside it, which may have come from elsewhere or gone there. */
  note(one: Loose, side: Loose[], around: readonly string[]): void {
    side.push(one);
    const struct = this.options.dotted ? structOf(one) : undefined;
    if (!struct || (struct.isClass && around.includes(struct.owner.name))) return;
    const isSure = side === this.added || isAlwaysThere(one.type);
    const path: FieldPath = isRequired(one.type) ? pathOf(one) : [...pathOf(one), IF_THERE];
    const level = { path, anchor: isSure ? one.level.anchor : path, foreign: one.level.foreign, within: one };
    for (const [name, type] of Object.entries(struct.fields))
      this.note({ name, type, owner: struct.owner, level }, side, [...around, struct.owner.name]);
  }

  /** Takes out a field that has moved. Gives the new objects around it that have yet to be made. */
  take(from: Loose, to: Loose): Loose[] {
    const isAround = (outer: Loose, inner: Loose): boolean => outer !== inner && isInside(inner, outer);
    this.dropped = this.dropped.filter((one) => !isInside(one, from));
    this.added = this.added.filter((one) => !isInside(one, to));
    const toBuild = this.added.filter((one) => isAround(one, to) && !this.built.has(one));
    for (const outer of toBuild) this.built.add(outer);
    // An object that a value has left or entered is no longer the same as another.
    this.settled = [
      ...this.settled,
      ...[...this.dropped, ...this.added].filter((one) => isAround(one, from) || isAround(one, to)),
    ];
    return toBuild;
  }

  /** Why a drop may be wrong: a value that goes may have been meant to turn up somewhere else. */
  doubtAbout(one: Loose): string | undefined {
    if (this.options.undoes) return undefined;
    const going = this.dropped.filter((other) => isInside(other, one));
    if (going.length === 1 && this.settled.includes(one)) {
      const keepsUnknown = ["preserve", "keep"].includes(this.before.layout.unknown);
      return keepsUnknown ? "its fields have moved, but any unknown keys inside it go too" : undefined;
    }
    const names = going.map(({ name }) => name);
    const namesakes = placesIn(this.after).filter(({ path }) => names.includes(path.at(-1) as string));
    const candidates = new Set([
      ...this.added
        .filter((other) => !this.built.has(other) && !other.level.within)
        .map((other) => textOf(pathOf(other))),
      ...this.added
        .filter(({ level }) => level.within && this.built.has(level.within))
        .map((other) => textOf(pathOf(other))),
      ...namesakes.map(({ path }) => pathText(path)),
      ...(this.options.elsewhere ?? [])
        .filter(({ name, isNew }) => isNew || names.includes(name))
        .map(({ text }) => text),
    ]);
    return candidates.size > 0 ? `it may instead have become ${[...candidates].slice(0, 6).join(" or ")}` : undefined;
  }
}
