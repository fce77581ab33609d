import { DefinitionError } from "../base/errors.js";
import { compareText } from "../base/objects.js";
import { canonicalName } from "./canonical.js";
import {
  declaredClass,
  type Field,
  hasMember,
  keysOf,
  type LiteralValue,
  type Modifiers,
  membersOf,
  type Spec,
  TypeNode,
} from "./type-node.js";

/** What a stored value is, whichever backend held it. */
export type StoredKind = "null" | "boolean" | "number" | "text" | "list" | "dict" | "instance" | "array";

// Each kind's stored form, and its value in JavaScript. The order is that in which union members are tried.
const FORMS: Record<Exclude<Spec["kind"], "union">, readonly [stored: StoredKind | undefined, value: string]> = {
  null: ["null", "null"],
  literal: [undefined, "literal"],
  enum: [undefined, "literal"],
  boolean: ["boolean", "boolean"],
  int: ["number", "number"],
  bigint: ["number", "bigint"],
  duration: ["number", "number"],
  float: ["number", "number"],
  date: ["text", "string"],
  time: ["text", "string"],
  uuid: ["text", "string"],
  decimal: ["text", "string"],
  datetime: ["text", "Date"],
  bytes: ["text", "Uint8Array"],
  regexp: ["text", "RegExp"],
  string: ["text", "string"],
  path: ["text", "string"],
  complex: ["list", "complex"],
  tuple: ["list", "Array"],
  list: ["list", "Array"],
  tupleOf: ["list", "Array"],
  set: ["list", "Set"],
  frozenset: ["list", "Set"],
  typedArray: ["array", "typed array"],
  ndarray: ["array", "NDArray"],
  class: ["instance", "instance"],
  object: ["dict", "Object"],
  record: ["dict", "Object"],
  map: ["dict", "Map"],
  custom: [undefined, "custom"],
  json: [undefined, "json"],
  undefined: ["null", "undefined"],
};
const ORDER = Object.keys(FORMS);
const JSON_VALUES = ["null", "undefined", "literal", "boolean", "number", "string", "Array", "Object", "json"];

const formOf = (type: TypeNode): (typeof FORMS)["json"] => FORMS[type.spec.kind as "json"];

function literalKind(value: LiteralValue): StoredKind {
  return value === null ? "null" : typeof value === "string" ? "text" : (typeof value as "number" | "boolean");
}

/** Whether a type's values are stored as this kind. */
export function isStoredAs(type: TypeNode, kind: StoredKind): boolean {
  const { spec } = type;
  if (spec.kind === "union") return spec.members.some((member) => isStoredAs(member, kind));
  if (spec.kind === "custom") return isStoredAs(spec.wire, kind);
  if (spec.kind === "class" && kind === "dict") return !spec.lazy && declaredClass(spec).envelope !== undefined;
  if (spec.kind === "json") return kind !== "instance" && kind !== "array";
  return "values" in spec ? spec.values.some((value) => literalKind(value) === kind) : formOf(type)[0] === kind;
}

/** Whether a stored null loads as null, and so cannot also stand for undefined. */
export function holdsNull(type: TypeNode): boolean {
  return membersOf(type).some((member) => member.spec.kind !== "undefined" && isStoredAs(member, "null"));
}

const KINDS: readonly StoredKind[] = ["boolean", "number", "text", "list", "dict", "instance", "array"];

function hasDiscriminator(left: readonly Field[], right: readonly Field[]): boolean {
  return left.some(({ key, type: { spec } }) => {
    const other = right.find((field) => field.key === key)?.type.spec;
    return "values" in spec && other && "values" in other && !spec.values.some((value) => other.values.includes(value));
  });
}

/** Whether one of two sets of fields requires a key that the other does not have. */
function differInKeys(left: readonly Field[], right: readonly Field[]): boolean {
  const requiresOwn = (fields: readonly Field[], others: readonly string[]): boolean =>
    fields.some(({ key, type }) => !type.modifiers.default && !hasMember(type, "undefined") && !others.includes(key));
  return requiresOwn(left, right.flatMap(keysOf)) || requiresOwn(right, left.flatMap(keysOf));
}

/** The fields of a type that stores nothing else. */
function bareFields(spec: Spec): readonly Field[] | undefined {
  if (spec.kind === "object") return spec.fields;
  const definition = spec.kind === "class" ? declaredClass(spec) : undefined;
  return definition?.envelope === false ? definition.fields : undefined;
}

/** How two types stand once stored: always apart, alike for some values, or never to be told apart. */
function compare(left: TypeNode, right: TypeNode): "apart" | "overlap" | "clash" {
  const [a, b] = [left.spec, right.spec];
  if (a.kind === "union" || b.kind === "union") {
    const all = membersOf(left).flatMap((one) => membersOf(right).map((other) => compare(one, other)));
    return all.includes("clash") ? "clash" : all.includes("overlap") ? "overlap" : "apart";
  }
  if (!KINDS.some((kind) => isStoredAs(left, kind) && isStoredAs(right, kind))) return "apart";
  if (a.kind === "object" && b.kind === "object" && hasDiscriminator(a.fields, b.fields)) return "apart";
  if (a.kind === "custom" && b.kind === "custom" && a.name === b.name) return "apart";
  if (a.kind === "custom" || b.kind === "custom") {
    const [one, other] = [a.kind === "custom" ? a.wire : left, b.kind === "custom" ? b.wire : right];
    const open = ![one, other].some((type) => type.constrained);
    return open && a.kind !== b.kind && canonicalName(one) === canonicalName(other) ? "clash" : "overlap";
  }
  if (a.kind === "object" && b.kind === "object")
    return canonicalName(left) === canonicalName(right) || differInKeys(a.fields, b.fields) ? "overlap" : "clash";
  if (a.kind === "class" || b.kind === "class") {
    if (!isStoredAs(left, "dict") || !isStoredAs(right, "dict")) return "apart";
    const [one, other] = [bareFields(a), bareFields(b)];
    const isSame = canonicalName(left) === canonicalName(right);
    return !one || !other || isSame || hasDiscriminator(one, other) || differInKeys(one, other) ? "overlap" : "clash";
  }
  if (a.kind === "ndarray" && b.kind === "ndarray" && (a.attrs || b.attrs)) return "overlap";
  const values = [formOf(left)[1], formOf(right)[1]];
  if (values.includes("json")) return values.every((value) => JSON_VALUES.includes(value)) ? "overlap" : "clash";
  if (values.includes("literal")) {
    return values.every((value) => ["literal", "string", "number", "boolean"].includes(value)) ? "apart" : "overlap";
  }
  if (values[0] !== values[1]) {
    // An empty list fits every sequence but a tuple, and any text fits a string.
    const narrow = (spec: Spec): boolean => !["string", "path", "regexp"].includes(spec.kind);
    if (isStoredAs(left, "text")) return narrow(a) && narrow(b) ? "overlap" : "clash";
    if ("dtype" in a && "dtype" in b && a.dtype && b.dtype && a.dtype !== b.dtype) return "overlap";
    return a.kind === "tuple" || b.kind === "tuple" ? "overlap" : "clash";
  }
  if ("item" in a && "item" in b) return compare(a.item, b.item);
  if ("value" in a && "value" in b) return compare(a.value, b.value) === "clash" ? "clash" : "overlap";
  // Times and decimals also load from other spellings, which a string keeps as they are.
  return a.kind === b.kind || values[0] === "number" ? (a.kind === "tuple" ? "overlap" : "apart") : "overlap";
}

/** The modifiers that concern a field rather than its value. */
function fieldModifiers({ modifiers: { default: given, aliases, storedAs, description } }: TypeNode): Modifiers {
  return { default: given, aliases, storedAs, description };
}

export function unionOf(given: readonly TypeNode[], inheritFrom?: TypeNode): TypeNode {
  if (given.length === 0) throw new DefinitionError("t.union: expected at least one type");
  // The rules of an inner union move to its members, so that flattening loses none.
  const flat = given.flatMap((type) =>
    membersOf(type).map((member) => {
      if (member === type) return member;
      const { min, max, patterns = [], checks = [] } = type.modifiers;
      const own = member.modifiers;
      if (!type.constrained) return member;
      return new TypeNode(member.spec, {
        ...own,
        min: min === undefined || (own.min ?? min) > min ? own.min : min,
        max: max === undefined || (own.max ?? max) < max ? own.max : max,
        patterns: [...(own.patterns ?? []), ...patterns],
        checks: [...(own.checks ?? []), ...checks],
      });
    }),
  );
  const rank = ({ spec }: TypeNode): number => ORDER.indexOf(spec.kind);
  const members = [...new Set(flat)].sort(
    (a, b) => rank(a) - rank(b) || compareText(canonicalName(a), canonicalName(b)),
  );
  let overlaps = false;
  members.forEach((left, index) => {
    for (const right of members.slice(index + 1)) {
      const standing = compare(left, right);
      overlaps ||= standing === "overlap";
      if (standing !== "clash") continue;
      const [one, other] = [left, right].map((type) => `t.${type.spec.kind} (${canonicalName(type)})`);
      throw new DefinitionError(
        `t.union: ${one} and ${other} cannot be told apart once stored. ` +
          "Use classes with an envelope, or members that differ in a literal field or in a required key.",
      );
    }
  });
  const inherited = inheritFrom && { ...fieldModifiers(inheritFrom), fallback: inheritFrom.modifiers.fallback };
  const nothing = members.find(({ spec }) => spec.kind === "null" || spec.kind === "undefined");
  const present = members.length === 2 ? members.find((member) => !isStoredAs(member, "null")) : undefined;
  return new TypeNode(
    { kind: "union", members, overlaps, pair: nothing && present && { nothing, present } },
    inherited,
  );
}
