import { getOwn } from "../base/objects.js";
import type { FieldDescriptions, TypeDescription } from "../schema/description.js";
import type { LiteralValue } from "../schema/type-node.js";
import { recursiveTypesIn } from "./descriptions.js";

/**
 * The Protocol Buffers numbers of one version of a class, by scope. The entry at index 0 has number 1, and a null marks
 * a number that was once used and never will be again. The scope `""` lists the class's fields. The others list the
 * fields of a `t.object`, the members of a union or the values of an enum, under the path that leads there.
 * Lock files hold this, so the spelling of scopes and entries cannot change.
 */
export type Numbers = Readonly<Record<string, readonly (string | null)[]>>;

/** What a number stands for. It stays with an entry for as long as `wire` does. */
type Slots = Map<string, { readonly wire: string }>;

const SAME_WIRE: Partial<Record<TypeDescription["kind"], string>> = {
  bigint: "int",
  duration: "float",
  date: "string",
  time: "string",
  decimal: "string",
  uuid: "string",
  path: "string",
  regexp: "string",
  literal: "enum",
  typedArray: "ndarray",
};

/** The types that a value can have, other than null and undefined. A custom type counts as its wire type. */
export function alternativesOf(type: TypeDescription): TypeDescription[] {
  if (type.kind === "union") return type.members.flatMap(alternativesOf);
  if (type.kind === "custom") return alternativesOf(type.wire);
  const absent = "values" in type ? type.values.every((value) => value === null) : /^(null|undefined)$/.test(type.kind);
  return absent ? [] : [type];
}

export function canBeAbsent(type: TypeDescription): boolean {
  if (type.kind === "union") return type.members.some(canBeAbsent);
  if (type.kind === "custom") return canBeAbsent(type.wire);
  return "values" in type ? type.values.includes(null) : type.kind === "null" || type.kind === "undefined";
}

/** Equal for two types when a reader of one can take the bytes of the other. */
function wireOf(given: TypeDescription, inCollection = false): string {
  const [type, ...others] = alternativesOf(given);
  if (!type) return "null";
  if (others.length > 0) return "union";
  let wire = type.kind === "class" ? `class[${type.name}]` : (SAME_WIRE[type.kind] ?? type.kind);
  if (type.kind === "lazy") wire = `lazy[${type.name}${type.type ? `,${wireOf(type.type)}` : ""}]`;
  else if ("item" in type) wire = `list[${wireOf(type.item, true)}]`;
  else if ("key" in type) wire = `map[${wireOf(type.key, true)},${wireOf(type.value, true)}]`;
  else if ("items" in type) wire = `tuple[${type.items.map((item) => wireOf(item))}]`;
  // Only a single field can be unset by itself. Anything else needs a message around it.
  return canBeAbsent(given) && (inCollection || "item" in type || "key" in type) ? `${wire}?` : wire;
}

/** Only a stored key can hold the characters that end a name in a scope. */
const inScope = (key: string): string => key.replace(/[:[]/g, encodeURIComponent);
export const fieldScope = (scope: string, name: string): string => `${scope}:${inScope(name)}`;
/** A recursive type is numbered once for each field of the class, wherever in that field it is first met. */
export const recursiveScope = (field: string, name: string): string => `${field}[=${name}]`;
export const partScope = (scope: string, part: string | number = ""): string => `${scope}[${part}]`;
const valueEntry = (value: LiteralValue): string => JSON.stringify(value);

/** The fields of an object that could tell it from others in a union, as `kind="disc"`. */
function tagsOf(member: TypeDescription): string[] {
  const fields = Object.entries("fields" in member ? member.fields : {});
  return fields.flatMap(([name, type]) => ("values" in type ? [`${name}=${valueEntry(type.values[0])}`] : [])).sort();
}

function entryOf(member: TypeDescription, members: readonly TypeDescription[]): string {
  const tags = tagsOf(member);
  const elsewhere = members.flatMap((other) => (other === member ? [] : tagsOf(other)));
  if (tags.length > 0) return tags.find((tag) => !elsewhere.includes(tag)) ?? tags.join();
  if ("name" in member) return member.name;
  return "item" in member || "items" in member || "key" in member ? wireOf(member) : member.kind;
}

/** The members of a union by entry, which does not depend on their order where anything else tells them apart. */
export function memberEntries(members: readonly TypeDescription[]): Map<string, TypeDescription> {
  const entries = new Map<string, TypeDescription>();
  for (const member of members) {
    const entry = entryOf(member, members);
    let free = entry;
    for (let count = 2; entries.has(free); count++) free = `${entry},${count}`;
    entries.set(free, member);
  }
  return entries;
}

function scopesOf(fields: FieldDescriptions): Map<string, Slots> {
  const scopes = new Map<string, Slots>();
  const group = (scope: string, parts: [string, TypeDescription][], below: typeof fieldScope): void => {
    scopes.set(scope, new Map(parts.map(([entry, type]) => [entry, { wire: wireOf(type) }])));
    for (const [entry, type] of parts) visit(type, below(scope, entry));
  };
  const visit = (given: TypeDescription, scope: string): void => {
    const members = alternativesOf(given);
    const [type] = members;
    if (!type) return;
    if (members.length > 1) group(scope, [...memberEntries(members)], partScope);
    else if ("fields" in type) group(scope, Object.entries(type.fields), fieldScope);
    else if ("item" in type) visit(type.item, partScope(scope));
    else if ("key" in type) visit(type.value, partScope(scope));
    else if ("items" in type) for (const [index, item] of type.items.entries()) visit(item, partScope(scope, index));
    else if ("values" in type) {
      const values = type.values.filter((value) => value !== null);
      scopes.set(scope, new Map(values.map((value) => [valueEntry(value), { wire: "value" }])));
    }
  };
  group("", Object.entries(fields), fieldScope);
  for (const [key, field] of Object.entries(fields))
    for (const [name, type] of recursiveTypesIn(field)) visit(type, recursiveScope(fieldScope("", key), name));
  return scopes;
}

/**
 * Numbers the fields of a class. `before` is what was last recorded for it, at this version or the one before, and
 * `renames` gives the earlier name of each field that has a new one.
 */
export function assignNumbers(
  fields: FieldDescriptions,
  before?: { readonly fields: FieldDescriptions; readonly numbers: Numbers },
  renames: ReadonlyMap<string, string> = new Map(),
): Numbers {
  const earlier = scopesOf(before?.fields ?? {});
  const renamedScopes = new Map([...renames].map(([now, was]) => [inScope(now), inScope(was)]));
  const numbers = [...scopesOf(fields)].map(([scope, slots]) => {
    const oldScope = scope.replace(/(?<=^:)[^:[]+/, (name) => renamedScopes.get(name) ?? name);
    const recorded = getOwn(before?.numbers ?? {}, oldScope) ?? [];
    const entries: (string | null)[] = recorded.map(() => null);
    const isRenamed = (entry: string): boolean => scope === "" && renames.has(entry);
    // A renamed field comes first, so that a new one under its old name does not take its number.
    for (const [entry, { wire }] of [...slots].sort(([a], [b]) => +isRenamed(b) - +isRenamed(a))) {
      const oldEntry = isRenamed(entry) ? (renames.get(entry) as string) : entry;
      const index = earlier.get(oldScope)?.get(oldEntry)?.wire === wire ? recorded.indexOf(oldEntry) : -1;
      if (index >= 0 && entries[index] === null) entries[index] = entry;
    }
    return [scope, [...entries, ...[...slots.keys()].filter((entry) => !entries.includes(entry))]];
  });
  return Object.fromEntries(numbers);
}
