import { formatPath, messageOf, type PathKey } from "../base/errors.js";
import { type Dict, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { Convert } from "../schema/steps.js";
import { countWildcards, type FieldPath, IF_THERE, isWildcard, pathText } from "./field-path.js";
import type { StepHost } from "./host.js";
import { type Place, type Places, valueAt } from "./places.js";
import { synchronous } from "./results.js";

interface Source {
  readonly path: FieldPath;
  readonly found: readonly { readonly bound: readonly PathKey[]; readonly value: unknown }[];
}

/** The path of one place, in which the wildcards are spelled out. */
function placeText(path: FieldPath, bound: readonly PathKey[]): string {
  let used = 0;
  return pathText(path.map((segment) => (isWildcard(segment) ? (bound[used++] ?? segment) : segment)));
}

/**
 * The values of the sources that belong together, for a target with this many wildcards. The first wildcard of one path
 * stands for the same key as the first of another, and so on. A source that has more of them gives a list.
 */
function rowsOf(sources: readonly Source[], wildcards: number): { bound: readonly PathKey[]; values: unknown[] }[] {
  const counts = sources.map(({ path }) => countWildcards(path));
  const depth = Math.min(wildcards, Math.max(...counts));
  if (sources.length === 1 && counts[0] === depth)
    return sources[0].found.map(({ bound, value }) => ({ bound, values: [value] }));
  const rows = new Map<string, readonly PathKey[]>(depth === 0 ? [["", []]] : []);
  const groups = sources.map(({ found }, index) => {
    const group = new Map<string, unknown[]>();
    for (const { bound, value } of found) {
      const id = formatPath(bound.slice(0, depth));
      if (counts[index] >= depth) rows.set(id, bound.slice(0, depth));
      if (!group.has(id)) group.set(id, []);
      group.get(id)?.push(value);
    }
    return group;
  });
  return Array.from(rows.values(), (bound) => ({
    bound,
    values: groups.map((group, index) => {
      const values = group.get(formatPath(bound.slice(0, counts[index]))) ?? [];
      return counts[index] > depth ? values : values[0];
    }),
  }));
}

/** The operations that name their fields, at each place that their paths lead to. */
export class FieldOperations {
  constructor(
    private readonly places: Places,
    private readonly host: StepHost,
    /** The last argument of a downgrade's functions. */
    private readonly context: unknown,
  ) {}

  rename(from: string, to: string): void {
    const target = this.places.parse(to);
    const source = this.#read(from, true);
    if (countWildcards(source.path) > countWildcards(target))
      throw new Error(
        `${show(from)} has several values and ${show(to)} takes one. Use merge, which gets them as a list`,
      );
    for (const { bound, value } of source.found) {
      if (value !== undefined) for (const place of this.#targets(target, bound, true)) this.#fill(place, target, value);
    }
  }

  drop(field: string): void {
    this.#read(field, true);
  }

  add(field: string, value: unknown): void {
    // A nullable object that is null has nowhere to put the field, and needs none.
    for (const place of this.places.find(this.places.parse(field), [])) {
      if (valueAt(place) !== undefined) continue;
      const given = typeof value === "function" ? synchronous(value()) : this.host.copy(value);
      if (given !== undefined) setOwn(place.holder, place.key, given);
    }
  }

  /** Replaces each value that is there. */
  replace(field: string, change: (stored: unknown) => unknown): void {
    for (const place of this.places.find(this.places.parse(field))) {
      const stored = valueAt(place);
      if (stored !== undefined) setOwn(place.holder, place.key, change(stored));
    }
  }

  combine(from: readonly string[], into: Readonly<Dict<Convert>>, consume: boolean): void {
    const targets = Object.entries(into).map(([text, compute]) => ({ text, path: this.places.parse(text), compute }));
    const sources = from.map((text) => this.#read(text, consume));
    const wildcards = Math.max(...targets.map(({ path }) => countWildcards(path)));
    for (const { bound, values } of rowsOf(sources, wildcards)) {
      if (values.every((value) => value === undefined)) continue;
      let returned = false;
      for (const { text, path, compute } of targets) {
        const result = this.#compute(compute, values, sources, bound);
        if (result === undefined) continue;
        returned = true;
        if (consume) this.host.noteErased(values, result, Object.values(into));
        const value = values.length === 1 ? this.host.restore(values[0], result, text !== from[0]) : result;
        for (const place of this.#targets(path, bound, consume)) this.#fill(place, path, value);
      }
      if (returned || !consume) continue;
      if (values.some((value) => value !== undefined && this.host.view(value) !== null))
        throw new Error(
          `the function for ${show(targets[0].text)} returned nothing. Return the new value, or use drop`,
        );
      // The items after a null must not move up.
      if (isWildcard(targets[0].path.at(-1)))
        for (const place of this.places.find(targets[0].path, bound)) this.#fill(place, targets[0].path, null);
    }
  }

  #compute(
    compute: Convert,
    values: readonly unknown[],
    sources: readonly Source[],
    bound: readonly PathKey[],
  ): unknown {
    const given = values.map((value, at) => this.host.input(value, () => placeText(sources[at].path, bound)));
    try {
      return synchronous(compute(...given, ...(this.context === undefined ? [] : [this.context])));
    } catch (cause) {
      throw bound.length === 0 ? cause : new FailureAt(placeText(sources[0].path, bound), cause);
    }
  }

  #read(text: string, consume: boolean): Source {
    const path = this.places.parse(text);
    const found = this.places
      .find(path)
      .map((place) => ({ bound: place.bound, value: consume ? this.places.take(place) : valueAt(place) }));
    return { path, found };
  }

  #targets(path: FieldPath, bound: readonly PathKey[], isOnlyCopy: boolean): Place[] {
    const places = this.places.find(path, bound);
    const spreads = countWildcards(path) > bound.length;
    if (places.length > 0 || (!isOnlyCopy && (spreads || path.includes(IF_THERE)))) return places;
    const reason = spreads
      ? "there is no item to hold it. Use derive, and then drop"
      : "the object that would hold it is null, missing or shared. Add that object first, or use derive and then drop";
    throw new Error(`cannot set ${show(placeText(path, bound))}, because ${reason}`);
  }

  #fill(place: Place, path: FieldPath, value: unknown): void {
    if (valueAt(place) !== undefined) throw alreadyHas(placeText(path, place.bound));
    setOwn(place.holder, place.key, value);
  }
}

/** What a function threw for one item of a list or dict. */
export class FailureAt extends Error {
  constructor(place: string, cause: unknown) {
    super(`at ${place}: ${messageOf(cause)}`, { cause });
  }
}

export function alreadyHas(path: string): Error {
  return new Error(
    `the data already has ${show(path)}, and one of the two values would be lost. Remove one from the file, or drop it first`,
  );
}
