import { NDArray } from "../../array/ndarray.js";
import { isBytes, isDate, isMap, isRegExp, isSet } from "../../base/brands.js";
import type { Issue } from "../../base/errors.js";
import { type Dict, getOwn, isPlainObject } from "../../base/objects.js";
import { hasForm } from "../../schema/accept.js";
import { type Definition, definitionOfValue, findByName } from "../../schema/definition.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { isStoredAs, type StoredKind } from "../../schema/union.js";
import { isArrayJson } from "../../tree/array-json.js";
import { hasEnvelope, openInstance } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { Ambiguous, Rows } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";
import { referencesOf } from "./references.js";
import { NO_MATCH } from "./scalar.js";
import { readValue } from "./value.js";

/** Undefined for something that no backend stores, such as a custom value that a step made. */
export function storedKindOf(node: unknown): StoredKind | undefined {
  if (typeof node === "string") return "text";
  if (typeof node === "number" || typeof node === "bigint") return "number";
  if (typeof node === "boolean") return "boolean";
  if (node === null || node === undefined) return "null";
  if (isPlainObject(node))
    return hasEnvelope(node) || node[REFERENCE] !== undefined ? "instance" : isArrayJson(node) ? "array" : "dict";
  if (Array.isArray(node) || node instanceof Rows || isSet(node)) return "list";
  if (isDate(node) || isRegExp(node) || isBytes(node)) return "text";
  if (node instanceof NDArray || ArrayBuffer.isView(node)) return "array";
  return isMap(node) ? "dict" : definitionOfValue(node) && "instance";
}

/** Whether an object's literal fields rule a member out. */
function contradicts({ spec }: TypeNode, node: Dict): boolean {
  if (spec.kind !== "object") return false;
  return spec.fields.some(({ name, type }) => {
    const stored = getOwn(node, name);
    if (!("values" in type.spec) || stored === undefined || type.modifiers.fallback) return false;
    return !(stored instanceof Ambiguous ? stored.readings : [stored]).some((reading) => hasForm(type, reading));
  });
}

/** The members that could hold a node, by its kind, its envelope and its literal fields. */
function candidatesFor(members: readonly TypeNode[], node: unknown, reader: Reader): readonly TypeNode[] {
  const kind = storedKindOf(node);
  let fitting = members.filter((member) => (kind ? isStoredAs(member, kind) : member.spec.kind === "custom"));
  // Only a float keeps the sign of zero.
  if (Object.is(node, -0)) return [...fitting].reverse();
  if (fitting.length < 2 || !isPlainObject(node)) return fitting;
  if (kind === "instance") {
    const target = node[REFERENCE] === undefined ? node : referencesOf(reader).storedTarget(node);
    const { name } = openInstance(target, reader.keys).envelope;
    if (name === undefined) return [];
    return fitting.filter(({ spec }) => spec.kind !== "class" || findByName(spec.resolve(), name));
  }
  fitting = fitting.filter((member) => !contradicts(member, node));
  // An object member would also take a dict that has more keys, and hide them.
  const covers = ({ spec }: TypeNode): boolean =>
    spec.kind !== "object" || Object.keys(node).every((key) => spec.fields.some((field) => field.name === key));
  return [...fitting].sort((left, right) => Number(covers(right)) - Number(covers(left)));
}

/** The members that also read other forms than their own, such as a float from the text "NaN". */
function lenientFor(members: readonly TypeNode[], node: unknown): readonly TypeNode[] {
  const classes = members.filter(({ spec }) => spec.kind === "class");
  const named = isPlainObject(node) && node[ENVELOPE] !== undefined;
  // With no envelope to go by, one of several classes would be a guess.
  return members.filter(({ spec }) =>
    spec.kind === "class" ? classes.length === 1 : !(named && spec.kind === "object"),
  );
}

export function readUnion({ members }: SpecOf<"union">, stored: unknown, owner: Definition, reader: Reader): unknown {
  const readings = stored instanceof Ambiguous ? stored.readings : [stored];
  const trials = readings.flatMap((node) =>
    candidatesFor(members, node, reader).map((member) => ({ member, node, own: true })),
  );
  if (trials.length === 1 && storedKindOf(trials[0].node) === "instance")
    return readValue(trials[0].member, trials[0].node, owner, reader);
  for (const member of lenientFor(members, readings[0])) {
    const tried = trials.some((trial) => trial.member === member && trial.node === readings[0]);
    if (!tried) trials.push({ member, node: readings[0], own: false });
  }
  let nearest: Issue[] | undefined;
  for (const { member, node, own } of trials) {
    const { value, issues } = reader.attempt(() => readValue(member, node, owner, reader));
    if (issues.length === 0) return value;
    // Issues inside a member, or with its rules, say more than "expected this or that".
    const inside = issues[0].keys.length > reader.keys.length;
    if (own ? inside || member.constrained : inside && member.spec.kind === "class") nearest ??= issues;
  }
  if (!nearest) return NO_MATCH;
  for (const issue of nearest) reader.issues.push(issue);
  return undefined;
}
