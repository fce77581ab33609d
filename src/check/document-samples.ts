import fc from "fast-check";
import type { NDArray } from "../array/ndarray.js";
import type { Dict } from "../base/objects.js";
import {
  alternativesIn,
  type Described,
  isOptional,
  keysOf,
  typesIn,
  withoutUndefined,
} from "../history/descriptions.js";
import type { LockedField, LockedFields } from "../history/lock.js";
import type { Snapshot } from "../history/snapshot.js";
import { storedJson } from "../history/stored-json.js";
import type { TypeDescription } from "../schema/description.js";
import { spellingsOf } from "../schema/own-envelope.js";
import { ENVELOPE } from "../tree/keys.js";
import { keyToText } from "../tree/map-keys.js";
import { lengthsOf, passing, type Samples, scalarSamples } from "./scalar-samples.js";

export interface SampleSettings {
  /** Adds extreme numbers, and leaves out fields that have a default, as files written by hand do. */
  readonly thorough: boolean;
  /** The versions of the classes that a field of this class can hold, by the name that it declares. */
  held(owner: Snapshot, name: string): Snapshot[];
}

/** From this depth of classes on, collections are as short as they may be, so that a recursive class ends. */
const DEEP = 2;

type Entry = readonly [key: string, value: unknown] | undefined;

function anyOf(choices: readonly Samples[]): Samples {
  const possible = choices.filter((choice) => choice !== undefined);
  return possible.length > 1 ? fc.oneof({ withCrossShrink: true }, ...possible) : possible[0];
}

function allOf<T>(parts: readonly (fc.Arbitrary<T> | undefined)[]): fc.Arbitrary<T[]> | undefined {
  return parts.every((part) => part !== undefined) ? fc.tuple(...parts) : undefined;
}

/** Generates documents as the code of some version could have written them, in the form that untyped steps see. */
export class DocumentSamples {
  private readonly made = new Map<string, Samples>();

  constructor(private readonly settings: SampleSettings) {}

  instances(owner: Snapshot, depth = 0): fc.Arbitrary<Dict> | undefined {
    const { version, hash, envelope, fields } = owner.layout;
    const key = `${owner.name}:${version}:${depth}`;
    if (!this.made.has(key)) {
      // While it is being made, a class that is met again gives nothing.
      this.made.set(key, undefined);
      const sealed = (data: Dict): Dict => {
        // A trial opens the root itself, but the steps of a holder see the rest as it is stored.
        if (!envelope || depth === 0) return { [ENVELOPE]: { object: owner.name, version, hash }, ...data };
        const stamp = { [envelope.key]: spellingsOf(envelope, version).at(-1) ?? version };
        return envelope.wrap === undefined ? { ...stamp, ...data } : { ...stamp, [envelope.wrap]: data };
      };
      this.made.set(key, this.objects(fields, owner, depth)?.map(sealed));
    }
    return this.made.get(key) as fc.Arbitrary<Dict> | undefined;
  }

  values(type: TypeDescription, owner: Snapshot, depth = 0): Samples {
    const inner = (part: TypeDescription): Samples => this.values(part, owner, depth);
    switch (type.kind) {
      case "union": {
        const { values, open } = alternativesIn(type);
        const listed = values.length > 0 ? fc.constantFrom(...values) : undefined;
        return depth >= DEEP && listed ? listed : anyOf([listed, ...open.map(inner)]);
      }
      case "list":
      case "tupleOf":
        return this.collections(type, inner(type.item), depth);
      case "set":
      case "frozenset":
        return this.collections(type, inner(type.item), depth, storedJson);
      case "tuple":
        return allOf(type.items.map(inner));
      case "record":
      case "map":
        return this.dicts(type, owner, depth);
      case "object":
        return this.objects(type.fields, owner, depth);
      case "ndarray": {
        const arrays = scalarSamples(type, this.settings.thorough);
        if (!type.attrs) return arrays;
        const parts = allOf<unknown>([arrays, this.objects(type.attrs, owner, depth)]);
        return parts?.map(([array, attrs]) => (array as NDArray).withAttrs(attrs as Dict));
      }
      case "custom":
        return inner(type.wire);
      case "lazy":
        return type.type && inner(type.type);
      case "class":
        return anyOf(
          this.settings.held(owner, type.name).map((held) => this.instances(held, Math.min(depth + 1, DEEP))),
        );
      default:
        return scalarSamples(type, this.settings.thorough);
    }
  }

  /** Lists of items, which differ in their `identity` if one is given. */
  private collections(
    type: TypeDescription,
    items: Samples,
    depth: number,
    identity?: (item: never) => string,
  ): Samples {
    // Instances are most of the cost of a sample, and two show what three would.
    const spread = typesIn(type).some(({ kind }) => kind === "class") ? 2 : 3;
    const lengths = lengthsOf(type, depth >= DEEP ? 0 : spread);
    if (!lengths || !items) return lengths?.minLength === 0 ? fc.constant(0).map(() => []) : undefined;
    if (!identity) return fc.array(items, lengths);
    const { minLength, maxLength } = lengths;
    const distinct = (list: unknown[]): unknown[] =>
      [...new Map(list.map((item) => [identity(item as never), item])).values()].slice(0, maxLength);
    const lists = fc.array(items, { minLength, maxLength: maxLength + minLength * 4 }).map(distinct);
    return minLength > 1 ? passing(lists, (list) => list.length >= minLength) : lists;
  }

  private dicts(type: Described<"record" | "map">, owner: Snapshot, depth: number): Samples {
    const entries = allOf([this.values(type.key, owner, depth)?.map(keyToText), this.values(type.value, owner, depth)]);
    const lists = this.collections(type, entries, depth, ([key]: [string]) => key);
    return lists?.map((list) => Object.fromEntries(list as [string, unknown][]));
  }

  private entries(name: string, field: LockedField, owner: Snapshot, depth: number): fc.Arbitrary<Entry> | undefined {
    const mayLack = field.hasDefault ? field.mayBeMissing || this.settings.thorough : isOptional(field);
    const values = this.values(field.hasDefault ? field : withoutUndefined(field), owner, depth);
    if (!values || (mayLack && depth >= DEEP)) return mayLack || field.hasDefault ? fc.constant(undefined) : undefined;
    const present: fc.Arbitrary<Entry> = field.aliases
      ? fc.tuple(fc.constantFrom(...keysOf(name, field)), values)
      : values.map((value) => [name, value]);
    return mayLack ? fc.option(present, { nil: undefined, freq: 3 }) : present;
  }

  private objects(fields: LockedFields, owner: Snapshot, depth: number): fc.Arbitrary<Dict> | undefined {
    const entries = allOf(Object.entries(fields).map(([name, field]) => this.entries(name, field, owner, depth)));
    return entries?.map((list) => Object.fromEntries(list.filter((entry) => entry !== undefined)));
  }
}
