import { NDArray } from "../../array/ndarray.js";
import { isBytes, isDate, isMap, isRegExp, isSet } from "../../base/brands.js";
import type { Issue } from "../../base/errors.js";
import { type Dict, isPlainObject, mapValues } from "../../base/objects.js";
import { checkJson } from "../../schema/accept.js";
import { type Definition, definitionOfValue, findByName } from "../../schema/definition.js";
import { keptOf, setKept } from "../../schema/kept.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { isStoredAs, type StoredKind } from "../../schema/union.js";
import { arrayToJson, isArrayJson } from "../../tree/array-json.js";
import { hasEnvelope, openInstance } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { Ambiguous, Rows } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";
import { referencesOf } from "./references.js";
import { NO_MATCH } from "./scalar.js";
import { type Fit, fitStructs, structsOf, unknownTag } from "./structs.js";
import { readValue } from "./value.js";
import { view } from "./view.js";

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

interface Candidates {
  /** In the order in which they are tried. */
  readonly members: readonly TypeNode[];
  /** How many of the first of them a literal field has named. */
  readonly tagged?: number;
  /** The objects and classes that a literal field has ruled out, if it did so for all of them. */
  readonly ruledOut?: readonly Fit[];
}

/** The members that could hold an object with no envelope. */
export function dictCandidates(members: readonly TypeNode[], node: Dict, owner: Definition): Candidates {
  const open = members.filter(
    (member) => isStoredAs(member, "dict") && !["object", "class"].includes(member.spec.kind),
  );
  const { best, ruledOut } = fitStructs(members.flatMap(structsOf), node);
  const membersOf = (fits: readonly Fit[]): TypeNode[] => [...new Set(fits.map(({ member }) => member))];
  if (best.length === 0) return { members: open, ruledOut };
  if (best[0].tags > 0) return { members: [...membersOf(best), ...open], tagged: membersOf(best).length };
  const comesFirst = ({ member, Class, strangers }: Fit): boolean => {
    // A base class fits whatever its subclasses do, but a tag that none of them has is for the last resort.
    if (Class) return !ruledOut.some((other) => other.member === member);
    // An object would also take a dict that has more keys, and hide them.
    return strangers === 0 || owner.unknown === "keep";
  };
  return {
    members: [...membersOf(best.filter(comesFirst)), ...open, ...membersOf(best.filter((fit) => !comesFirst(fit)))],
  };
}

/** The members that could hold a node, by its kind, its envelope, its literal fields and its keys. */
function candidatesFor(members: readonly TypeNode[], node: unknown, owner: Definition, reader: Reader): Candidates {
  const kind = storedKindOf(node);
  if (kind === "dict" && isPlainObject(node)) return dictCandidates(members, node, owner);
  const fitting = members.filter((member) => (kind ? isStoredAs(member, kind) : member.spec.kind === "custom"));
  // Only a float keeps the sign of zero.
  if (Object.is(node, -0)) return { members: [...fitting].reverse() };
  const lastResort = kind === "instance" ? lastResortOf(members) : undefined;
  if (kind !== "instance" || !isPlainObject(node) || (fitting.length < 2 && !lastResort)) return { members: fitting };
  const target = node[REFERENCE] === undefined ? node : referencesOf(reader).storedTarget(node);
  const { name } = openInstance(target, reader.keys).envelope;
  if (name === undefined) return { members: fitting.length < 2 ? fitting : [] };
  const named = fitting.filter(({ spec }) => spec.kind !== "class" || findByName(spec.resolve(), name));
  return { members: named.length === 0 && lastResort && target === node ? [lastResort] : named };
}

/** The `t.json()` of a union that also has classes or objects. */
export function lastResortOf(members: readonly TypeNode[]): TypeNode | undefined {
  const hasStructs = members.some(({ spec }) => spec.kind === "class" || spec.kind === "object");
  return hasStructs ? members.find(({ spec }) => spec.kind === "json") : undefined;
}

function arraysAsJson(node: unknown): unknown {
  if (node instanceof NDArray) return arrayToJson(node);
  if (Array.isArray(node)) return node.map(arraysAsJson);
  return isPlainObject(node) ? setKept(mapValues(node, arraysAsJson), keptOf(node)) : node;
}

/** Unlike another `t.json()`, the last resort may hold instances of unknown classes, with their envelopes and arrays. */
function readLastResort(member: TypeNode, node: unknown, owner: Definition, reader: Reader): unknown {
  const before = reader.issues.length;
  const value = arraysAsJson(view(node, reader, owner.unknown === "keep" ? "order" : undefined));
  checkJson(member, value, reader);
  reader.constrain(member, value, before);
  return value;
}

/** The members that also read other forms than their own, such as a float from the text "NaN". */
function lenientFor(members: readonly TypeNode[], node: unknown): readonly TypeNode[] {
  const classes = members.filter(({ spec }) => spec.kind === "class");
  const isDict = storedKindOf(node) === "dict" && isPlainObject(node);
  const named = isPlainObject(node) && node[ENVELOPE] !== undefined;
  return members.filter((member) => {
    if (isDict && structsOf(member).length > 0) return false;
    // With no envelope to go by, one of several classes would be a guess.
    return member.spec.kind === "class" ? classes.length === 1 : !(named && member.spec.kind === "object");
  });
}

export function readUnion({ members }: SpecOf<"union">, stored: unknown, owner: Definition, reader: Reader): unknown {
  const readings = stored instanceof Ambiguous ? stored.readings : [stored];
  const found = readings.map((node) => ({ node, ...candidatesFor(members, node, owner, reader) }));
  const trials = found.flatMap(({ node, members }) => members.map((member) => ({ member, node, own: true })));
  const read = (member: TypeNode, node: unknown): unknown =>
    member.spec.kind === "json" && isPlainObject(node) && lastResortOf(members)
      ? readLastResort(member, node, owner, reader)
      : readValue(member, node, owner, reader);
  const [{ tagged = 0, ruledOut }] = found;
  // The first release wrote a dict that only looked like a tagged object, and so its files may hold one.
  const mayYield = reader.isOurs && trials.slice(0, tagged).every(({ member }) => member.spec.kind === "object");
  if (tagged > 0 && !mayYield) trials.length = tagged;
  if (trials.length === 1 && (storedKindOf(trials[0].node) === "instance" || (tagged > 0 && !mayYield)))
    return read(trials[0].member, trials[0].node);
  for (const member of tagged > 0 && !mayYield ? [] : lenientFor(members, readings[0])) {
    const tried = trials.some((trial) => trial.member === member && trial.node === readings[0]);
    if (!tried) trials.push({ member, node: readings[0], own: false });
  }
  let nearest: Issue[] | undefined;
  for (const [index, { member, node, own }] of trials.entries()) {
    const { value, issues } = reader.attempt(() => read(member, node));
    if (issues.length === 0) {
      const reason = tagged > 0 && index >= tagged && nearest?.[0];
      if (reason)
        reader.warn(
          "TAG_IGNORED",
          reason.message,
          () =>
            `this is read as plain data, not as the object that its tag names, because of ${reason.path}: ${reason.message}`,
        );
      return value;
    }
    // Issues inside a member, or with its rules, say more than "expected this or that".
    const inside = issues[0].keys.length > reader.keys.length;
    if (own ? inside || member.constrained : inside && member.spec.kind === "class") nearest ??= issues;
  }
  if (!nearest) return ruledOut?.length ? reader.fail(...unknownTag(ruledOut)) : NO_MATCH;
  for (const issue of nearest) reader.issues.push(issue);
  return undefined;
}
