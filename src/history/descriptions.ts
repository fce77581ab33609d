import type { TypeDescription } from "../schema/description.js";
import type { LiteralValue } from "../schema/type-node.js";
import type { LockedField, LockedFields } from "./lock.js";

export type Described<K extends TypeDescription["kind"]> = TypeDescription & { readonly kind: K };

/** A recursive type counts as what it stands for, where that is spelled out. */
export function membersIn(type: TypeDescription): readonly TypeDescription[] {
  if (type.kind === "lazy" && type.type) return membersIn(type.type);
  return type.kind === "union" ? type.members.flatMap(membersIn) : [type];
}

export function isOptional(type: TypeDescription): boolean {
  return membersIn(type).some(({ kind }) => kind === "undefined");
}

export function isRequired(field: TypeDescription): boolean {
  return !field.hasDefault && !isOptional(field);
}

export function withoutUndefined(type: LockedField): LockedField {
  return type.kind === "union" ? { ...type, members: type.members.filter(({ kind }) => kind !== "undefined") } : type;
}

/** Every stored key that loads into a field. */
export function keysOf(name: string, field: TypeDescription): string[] {
  return [name, ...(field.aliases ?? [])];
}

/** A type and all the types inside it, short of those of a nested class. */
export function typesIn(type: LockedField): LockedField[] {
  return [type, ...describedParts(type).flatMap(typesIn)];
}

/** What each `t.lazy` in a type stands for, by its name. */
export function recursiveTypesIn(type: TypeDescription): Map<string, TypeDescription> {
  const found = typesIn(type).flatMap((part) =>
    part.kind === "lazy" && part.type ? [[part.name, part.type] as const] : [],
  );
  return new Map(found.reverse());
}

/** A type as the values that it lists one by one, and its other members, each with the rules of the whole. */
export interface Alternatives {
  readonly values: readonly LiteralValue[];
  readonly open: readonly TypeDescription[];
}

function listedValues(type: TypeDescription): readonly LiteralValue[] | undefined {
  if ("values" in type) return type.values;
  if (type.kind === "boolean") return [false, true];
  // Inside a value, undefined is stored as null.
  return type.kind === "null" || type.kind === "undefined" ? [null] : undefined;
}

/** Bounds past 2^53 are described by their digits. */
export function boundOf(bound: number | string): number | bigint {
  return typeof bound === "string" ? BigInt(bound) : bound;
}

export function alternativesIn(type: TypeDescription): Alternatives {
  const tighter = (side: "min" | "max", member: TypeDescription): number | string | undefined => {
    const [own, whole] = [member[side], type[side]];
    if (own === undefined || whole === undefined) return own ?? whole;
    return boundOf(own) > boundOf(whole) === (side === "min") ? own : whole;
  };
  const inherit = (member: TypeDescription): TypeDescription => ({
    ...member,
    min: tighter("min", member),
    max: tighter("max", member),
    patterns: [...(member.patterns ?? []), ...(type.patterns ?? [])],
  });
  const open = membersIn(type).filter((member) => !listedValues(member));
  return {
    values: [...new Set(membersIn(type).flatMap((member) => listedValues(member) ?? []))],
    open: type.kind === "union" ? open.map(inherit) : open,
  };
}

/** Whether a number, or the length of a text, is within a type's bounds, and a text matches its patterns. */
export function meetsRules(
  { kind, min, max, patterns = [] }: TypeDescription,
  value: string | number | bigint,
): boolean {
  const amount = typeof value !== "string" ? value : kind === "decimal" ? Number(value) : [...value].length;
  return (
    (min === undefined || amount >= boundOf(min)) &&
    (max === undefined || amount <= boundOf(max)) &&
    patterns.every(({ source, flags }) => new RegExp(source, flags).test(String(value)))
  );
}

/** The declared attributes of an array. */
export function attrsOf(type: TypeDescription): LockedFields {
  return ("attrs" in type && type.attrs) || {};
}

/** The fields of a type that is one `t.object`, or that and null. */
export function objectFields(type: TypeDescription): LockedFields | undefined {
  const { values, open } = alternativesIn(type);
  return open.length === 1 && "fields" in open[0] && values.every((value) => value === null)
    ? open[0].fields
    : undefined;
}

/** Each field that `after` has kept, by its old name: under that name, or under a new one with an alias between them. */
export function pairFields(before: LockedFields, after: LockedFields): Map<string, string> {
  const pairs = new Map<string, string>();
  const added = new Set(Object.keys(after).filter((name) => !Object.hasOwn(before, name)));
  for (const [name, field] of Object.entries(before)) {
    const renamed = (other: string): boolean =>
      after[other].aliases?.includes(name) || !!field.aliases?.includes(other);
    const kept = Object.hasOwn(after, name) ? name : [...added].find(renamed);
    if (kept === undefined) continue;
    pairs.set(name, kept);
    added.delete(kept);
  }
  return pairs;
}

/** The types directly inside a description, in the order of `partsOf`. */
export function describedParts(type: TypeDescription): readonly TypeDescription[] {
  if ("item" in type) return [type.item];
  if ("items" in type) return type.items;
  if ("key" in type) return [type.key, type.value];
  if ("members" in type) return type.members;
  if ("fields" in type) return Object.values(type.fields);
  if (type.kind === "lazy") return type.type ? [type.type] : [];
  return "wire" in type ? [type.wire] : [];
}
