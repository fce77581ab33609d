import type { TypeDescription } from "../schema/description.js";
import type { LiteralValue } from "../schema/type-node.js";
import { type Alternatives, alternativesIn, type Described, membersIn } from "./descriptions.js";
import { arrayChanges } from "./diff-arrays.js";
import { constraintChanges, guardChanges } from "./diff-constraints.js";
import type { LockedFields } from "./lock.js";
import { type Change, change, HARMLESS, type Verdict, type Verdicts, verdictOf, worst } from "./rules.js";
import { typeText, valuesText } from "./type-text.js";
import { areTagged, isArray, mayCapture, readsForm, readsValue } from "./widening.js";

/** How to compare what has fields, which depends on the classes around it. */
export interface Owners {
  fields(path: string, before: LockedFields, after: LockedFields): Change[];
  classes(path: string, before: Described<"class">, after: Described<"class">): Change[];
}

type Direction = "backward" | "forward";

/** The change from one type to another as a whole, named after its verdicts. */
export function replacement(path: string, before: TypeDescription, after: TypeDescription, verdicts: Verdicts): Change {
  const [backward, forward] = verdicts.map((verdict) => verdict === "compatible");
  const rule = backward ? (forward ? "type-replaced" : "type-widened") : forward ? "type-narrowed" : "type-changed";
  const dtypes = isArray(before) && isArray(after) && before.kind === after.kind;
  return change(dtypes ? "dtype-changed" : rule, path, `was ${typeText(before)}, is now ${typeText(after)}`, verdicts);
}

function keyChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  // Keys are stored as text, so a further member of their union may take a key that was a string.
  const doubt = (verdict: Verdict, reader: TypeDescription): Verdict =>
    reader.kind === "union" || reader.kind === "json" ? worst([verdict, "lossy"]) : verdict;
  return typeChanges(`${path}[key]`, before, after, owners).map((one) => ({
    ...one,
    backward: doubt(one.backward, after),
    forward: doubt(one.forward, before),
  }));
}

function partChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  if ("fields" in before && "fields" in after) return owners.fields(path, before.fields, after.fields);
  if (isArray(before) && isArray(after)) return arrayChanges(path, before, after, owners);
  if ("wire" in before && "wire" in after) return typeChanges(path, before.wire, after.wire, owners);
  if ("key" in before && "key" in after) {
    const values = typeChanges(`${path}.*`, before.value, after.value, owners);
    return [...keyChanges(path, before.key, after.key, owners), ...values];
  }
  if ("item" in before && "item" in after) return typeChanges(`${path}[]`, before.item, after.item, owners);
  const length = "items" in before ? before.items.length : "items" in after ? after.items.length : 0;
  return Array.from({ length }, (_, index) => {
    const [from, to] = [before, after].map((type) =>
      "items" in type ? type.items[index] : "item" in type ? type.item : undefined,
    );
    return from && to ? typeChanges(`${path}[${index}]`, from, to, owners) : [];
  }).flat();
}

/** The changes between two types that are neither unions nor lists of values. */
function memberChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  if (before.kind === "class" && after.kind === "class") return owners.classes(path, before, after);
  const verdicts = [readsForm(before, after), readsForm(after, before)] as const;
  const whole = replacement(path, before, after, verdicts);
  if (verdicts.every((verdict) => verdict === "breaking")) return [whole];
  const same = before.kind === after.kind && verdicts.every((verdict) => verdict === "compatible");
  return [
    ...(same ? [] : [whole]),
    ...partChanges(path, before, after, owners),
    ...constraintChanges(path, before, after),
  ];
}

/** Pairs each old member of a union with the new one that it has become, if any. */
function pairMembers(
  before: readonly TypeDescription[],
  after: readonly TypeDescription[],
  compare: (from: TypeDescription, to: TypeDescription) => Change[],
): Map<TypeDescription, TypeDescription> {
  if (before.length === 1 && after.length === 1) return new Map([[before[0], after[0]]]);
  const pairs = new Map<TypeDescription, TypeDescription>();
  const free = new Set(after);
  const likenesses: ((from: TypeDescription, to: TypeDescription) => boolean)[] = [
    (from, to) => from.kind === to.kind && typeText(from) === typeText(to) && !areTagged(from, to),
    (from, to) => from.kind === to.kind && !("name" in from) && !areTagged(from, to),
    (from, to) => compare(from, to).every(({ backward }) => backward === "compatible"),
  ];
  for (const alike of likenesses) {
    for (const from of before) {
      const to = pairs.has(from) ? undefined : [...free].find((other) => alike(from, other));
      if (to && free.delete(to)) pairs.set(from, to);
    }
  }
  return pairs;
}

/** The changes to the values that one side lists and the other does not. */
function valueChanges(
  path: string,
  type: TypeDescription,
  own: Alternatives,
  other: Alternatives,
  added: boolean,
): Change[] {
  const values = own.values.filter((value) => !other.values.includes(value));
  const ofEnum = (value: LiteralValue): boolean =>
    membersIn(type).some((member) => member.kind === "enum" && member.values.includes(value));
  const groups = [
    ["null", values.filter((value) => value === null)],
    ["enum-member", values.filter(ofEnum)],
    ["literal", values.filter((value) => value !== null && !ofEnum(value))],
  ] as const;
  return groups.flatMap(([what, group]) => {
    if (group.length === 0) return [];
    const read = verdictOf(group.every((value) => other.open.some((member) => readsValue(value, member))));
    // Listed values are tried first, so one could take what was stored for bytes, a date or a custom type.
    const captures = what !== "null" && other.open.some(({ kind }) => /^(?:bytes|regexp|datetime|custom)$/.test(kind));
    const kept = captures && own.open.length > 0 ? "lossy" : "compatible";
    return added
      ? change(`${what}-added`, path, `now also takes ${valuesText(group)}`, [kept, read])
      : change(`${what}-removed`, path, `no longer lists ${valuesText(group)}`, [read, kept]);
  });
}

function alternativeChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  const [from, to] = [alternativesIn(before), alternativesIn(after)];
  const compare = (one: TypeDescription, other: TypeDescription): Change[] => memberChanges(path, one, other, owners);
  const reads = (direction: Direction, one: TypeDescription, other: TypeDescription): boolean =>
    compare(one, other).every((found) => found[direction] === "compatible");
  const pairs = pairMembers(from.open, to.open, compare);
  const captures = (member: TypeDescription, writers: readonly TypeDescription[]): Verdict =>
    writers.some((writer) => mayCapture(member, writer)) ? "lossy" : "compatible";
  const removed = from.open.filter((member) => !pairs.has(member));
  const added = to.open.filter((member) => ![...pairs.values()].includes(member));
  return [
    ...[...pairs].flatMap(([one, other]) => compare(one, other)),
    ...valueChanges(path, before, from, to, false),
    ...valueChanges(path, after, to, from, true),
    ...removed.map((member) =>
      change("union-member-removed", path, `no longer lists ${typeText(member)}`, [
        verdictOf(to.open.some((other) => reads("backward", member, other))),
        captures(member, [...pairs.values()]),
      ]),
    ),
    ...added.map((member) =>
      change("union-member-added", path, `now also takes ${typeText(member)}`, [
        captures(member, [...pairs.keys()]),
        verdictOf(from.open.some((other) => reads("forward", other, member))),
      ]),
    ),
  ];
}

/** The one member of a type that is not null, if there is just one. */
function soleMember(type: TypeDescription): TypeDescription | undefined {
  const present = membersIn(type).filter(({ kind }) => kind !== "null" && kind !== "undefined");
  return present.length === 1 ? present[0] : undefined;
}

/** The changes between two types, apart from what concerns them as fields. */
export function typeChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  if ("computed" in before) return [];
  let changes = alternativeChanges(path, before, after, owners);
  const [from, to] = [soleMember(before), soleMember(after)];
  if (from?.kind === "enum" && to?.kind === "enum" && from.name !== to.name) {
    changes.unshift(change("enum-renamed", path, `the enum ${from.name} is now named ${to.name}`, HARMLESS));
  }
  // From an enum to a string is one change, rather than members removed and another added.
  const parts = changes.filter(
    (one) => one.path === path && /^(?:union|enum|literal)-.*(?:added|removed)$/.test(one.rule),
  );
  if (from && to && from.kind !== to.kind && parts.length > 0 && !("values" in from && "values" in to)) {
    const verdicts = [worst(parts.map((one) => one.backward)), worst(parts.map((one) => one.forward))] as const;
    changes = [replacement(path, from, to, verdicts), ...changes.filter((one) => !parts.includes(one))];
  }
  return [...changes, ...guardChanges(path, before, after)];
}
