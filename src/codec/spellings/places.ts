// Where in a stored document the file's own spelling counts: under `unknown: "keep"`, and wherever no type says what a value is.
import type { PathKey } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Definition, familyOf } from "../../schema/definition.js";
import { settled } from "../../schema/lazy.js";
import { type Field, keysOf, membersOf, partsOf, type TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";

/** What may read a place. With no type, it is an unknown field or lies inside `t.json()`. */
export interface Place {
  readonly type: TypeNode | undefined;
  readonly owner: Definition;
}

function inFields(fields: readonly Field[], owner: Definition, [key, ...rest]: readonly PathKey[]): Place[] {
  if (typeof key !== "string" || key === ENVELOPE) return [];
  const field = fields.find((one) => keysOf(one).includes(key));
  return field ? placesAt(field.type, owner, rest) : [{ type: undefined, owner }];
}

function inInstance(owner: Definition, keys: readonly PathKey[]): Place[] {
  const { wrap } = owner.envelope || {};
  if (wrap === undefined) return inFields(owner.fields, owner, keys);
  return keys[0] === wrap ? inFields(owner.fields, owner, keys.slice(1)) : inFields([], owner, keys);
}

/** Each way in which a type may read what is at `keys` below it. A union has several. */
export function placesAt(given: TypeNode, owner: Definition, keys: readonly PathKey[]): Place[] {
  const type = settled(given);
  if (type.spec.kind === "custom") return placesAt(type.spec.wire, owner, keys);
  if (keys.length === 0) return [{ type, owner }];
  const [key, ...rest] = keys;
  return membersOf(type).flatMap((member): Place[] => {
    const { spec } = member;
    if (spec.kind === "custom") return placesAt(member, owner, keys);
    if (spec.kind === "json") return [{ type: undefined, owner }];
    if (spec.kind === "class") return familyOf(spec.resolve()).flatMap((Class) => inInstance(Class[DEFINITION], keys));
    if ("fields" in spec) return inFields(spec.fields, owner, keys);
    if ("value" in spec) return typeof key === "string" ? placesAt(spec.value, owner, rest) : [];
    const item = typeof key === "number" && partsOf(member)["items" in spec ? key : 0];
    return item ? placesAt(item, owner, rest) : [];
  });
}

export function keepsSpelling({ type, owner }: Place): boolean {
  return !type || owner.unknown === "keep" || membersOf(type).some(({ spec }) => spec.kind === "json");
}
