// Telling apart objects that have no envelope to name their class: by a literal field, a version key, or their keys.
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getOwn, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { hasForm } from "../../schema/accept.js";
import { familyOf, type VersionedConstructor } from "../../schema/definition.js";
import { isOptional } from "../../schema/lazy.js";
import type { OwnEnvelope } from "../../schema/own-envelope.js";
import { type Field, keysOf, type SpecOf, type TypeNode } from "../../schema/type-node.js";
import { Ambiguous, Commented, firstReading } from "../../tree/nodes.js";

/** A `t.object`, or a class that has the option `envelope`. */
export interface Struct {
  /** The type that reads it. */
  readonly member: TypeNode;
  readonly Class?: VersionedConstructor;
  readonly fields: readonly Field[];
  readonly envelope?: OwnEnvelope | false | undefined;
}

export interface Fit extends Struct {
  /** A literal or enum field that has another value, and that value. */
  readonly contradicted: { readonly field: Field; readonly found: unknown } | undefined;
  /** The literal fields that match. */
  readonly tags: number;
  /** How many values those allow in all: a subclass allows fewer than its base. */
  readonly breadth: number;
  readonly hasVersionKey: boolean;
  readonly isComplete: boolean;
  /** The keys that no field has. */
  readonly strangers: number;
}

export function structsOf(member: TypeNode): Struct[] {
  const { spec } = member;
  if (spec.kind === "object") return [{ member, fields: spec.fields }];
  if (spec.kind !== "class" || spec.resolve()[DEFINITION].envelope === undefined) return [];
  return familyOf(spec.resolve()).map((Class) => {
    const { fields, envelope } = Class[DEFINITION];
    return { member, Class, fields, envelope };
  });
}

/** What a reader would find under a key, also in a tree that has just been written. */
function partAt(node: Dict, key: string): unknown {
  const part = getOwn(node, key);
  return part instanceof Commented ? (part.atDefault ? undefined : part.value) : part;
}

function fitOf(struct: Struct, node: Dict): Fit {
  const { key: versionKey, wrap } = struct.envelope || {};
  const hasVersionKey = versionKey !== undefined && getOwn(node, versionKey) !== undefined;
  const wrapped = wrap === undefined ? undefined : firstReading(getOwn(node, wrap));
  const body = isPlainObject(wrapped) ? wrapped : node;
  let [tags, breadth, known, isComplete] = [0, 0, Number(hasVersionKey && body === node), true];
  let contradicted: Fit["contradicted"];
  for (const field of struct.fields) {
    const { type } = field;
    const present = keysOf(field).filter((key) => getOwn(body, key) !== undefined);
    const found = present.length > 0 ? partAt(body, present[0]) : undefined;
    known += present.length;
    if (found === undefined) isComplete &&= type.modifiers.default !== undefined || isOptional(type);
    else if ("values" in type.spec && !type.modifiers.fallback) {
      const fits = (found instanceof Ambiguous ? found.readings : [found]).some((reading) => hasForm(type, reading));
      if (!fits) contradicted ??= { field, found };
      else if (type.spec.kind === "literal") [tags, breadth] = [tags + 1, breadth + type.spec.values.length];
    }
  }
  const strangers = Object.keys(body).length - known;
  return { ...struct, contradicted, tags, breadth, hasVersionKey, isComplete, strangers };
}

/** Each later test decides only among those that the earlier ones leave level. */
const MERITS: readonly ((fit: Fit) => number)[] = [
  ({ tags }) => tags,
  ({ breadth }) => -breadth,
  ({ hasVersionKey }) => Number(hasVersionKey),
  ({ isComplete }) => Number(isComplete),
  ({ strangers }) => -strangers,
];

/** `best` has those that fit a node equally well, and is empty if each has a field that rules it out. */
export function fitStructs(structs: readonly Struct[], node: Dict): { best: Fit[]; ruledOut: Fit[] } {
  const fits = structs.map((struct) => fitOf(struct, node));
  let best = fits.filter(({ contradicted }) => !contradicted);
  for (const merit of MERITS) {
    const highest = Math.max(...best.map(merit));
    best = best.filter((fit) => merit(fit) === highest);
  }
  return { best, ruledOut: fits.filter(({ contradicted }) => contradicted) };
}

/** The issue for a node whose tag rules every struct out, and the field that it is about. */
export function unknownTag(ruledOut: readonly Fit[]): [message: string, name: string] {
  const all = ruledOut.flatMap(({ contradicted }) => contradicted ?? []);
  const [{ field, found }] = all;
  const same = all.filter((other) => other.field.key === field.key);
  const values = new Set(same.flatMap((other) => (other.field.type.spec as SpecOf<"literal">).values));
  const expected = (values.size > 1 ? "one of " : "") + [...values].map(show).join(", ");
  return [
    `expected ${expected}, found ${show(firstReading(found))}. To carry other kinds through, add t.json() to a t.union here.`,
    field.name,
  ];
}
