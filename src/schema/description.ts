import type { DType } from "../array/dtype.js";
import { compareText } from "../base/objects.js";
import { recursiveType } from "./lazy.js";
import type { Field, LiteralValue, ScalarKind, TypeNode } from "./type-node.js";

export type FieldDescriptions = Readonly<Record<string, TypeDescription>>;

type Shape =
  | { readonly kind: ScalarKind | "json" }
  | { readonly kind: "list" | "set" | "frozenset" | "tupleOf"; readonly item: TypeDescription }
  | { readonly kind: "tuple"; readonly items: readonly TypeDescription[] }
  | { readonly kind: "record" | "map"; readonly key: TypeDescription; readonly value: TypeDescription }
  | { readonly kind: "union"; readonly members: readonly TypeDescription[] }
  | { readonly kind: "literal"; readonly values: readonly LiteralValue[] }
  | { readonly kind: "enum"; readonly name: string; readonly values: readonly LiteralValue[] }
  | {
      readonly kind: "ndarray" | "typedArray";
      readonly dtype?: DType;
      /** A null is any length. */
      readonly shape?: readonly (number | null)[];
      readonly attrs?: FieldDescriptions;
    }
  | { readonly kind: "object"; readonly fields: FieldDescriptions }
  | { readonly kind: "custom"; readonly name: string; readonly wire: TypeDescription }
  | { readonly kind: "class"; readonly name: string }
  /** A recursive type. Where a field has it again, as inside its own `type`, it has the name alone. */
  | { readonly kind: "lazy"; readonly name: string; readonly type?: TypeDescription };

/** A type as JSON data. `kind` is the name of its builder; `t.optional(T)` is a union with the kind `"undefined"`. */
export type TypeDescription = Shape & {
  readonly hasDefault?: true;
  readonly hasFallback?: true;
  readonly aliases?: readonly string[];
  readonly storedAs?: string;
  readonly description?: string;
  /** Digits, when the bound is an integer past 2^53. */
  readonly min?: number | string;
  readonly max?: number | string;
  readonly patterns?: readonly { readonly source: string; readonly flags: string }[];
  /** How many `check` rules there are. */
  readonly checks?: number;
};

/** What a class stores, as frozen JSON data. */
export interface Schema {
  /** The stored name. */
  readonly name: string;
  /** The current version. */
  readonly version: number;
  /** The computed pin. */
  readonly hash: string;
  /** A digest that also covers enum members, constraints and nested classes. Computed on first use. */
  readonly fingerprint: string;
  /** The description of each field, inherited ones too. */
  readonly fields: FieldDescriptions;
}

/** `within` has the names of the recursive types that have been described: each once, however they refer to each other. */
function shapeOf(type: TypeNode, within: Set<string>): object {
  const { spec } = type;
  const inner = (part: TypeNode): TypeDescription => describeType(part, within);
  const recursive = recursiveType(type);
  if (recursive && "name" in spec) {
    const { name } = spec;
    return { kind: "lazy", name, type: within.has(name) ? undefined : describeType(recursive, within.add(name)) };
  }
  if ("item" in spec) return { item: inner(spec.item) };
  if ("items" in spec) return { items: spec.items.map(inner) };
  if ("key" in spec) return { key: inner(spec.key), value: inner(spec.value) };
  if ("members" in spec) return { members: spec.members.map(inner) };
  if ("fields" in spec) return { fields: describeFields(spec.fields, within) };
  return {
    name: "name" in spec ? spec.name : undefined,
    values: "values" in spec ? [...spec.values] : undefined,
    dtype: "dtype" in spec ? spec.dtype : undefined,
    shape: "shape" in spec && spec.shape ? [...spec.shape] : undefined,
    attrs: "attrs" in spec && spec.attrs ? describeFields(spec.attrs) : undefined,
    wire: "wire" in spec ? inner(spec.wire) : undefined,
  };
}

function describeBound(bound: number | bigint | undefined): number | string | undefined {
  if (typeof bound !== "bigint") return bound;
  return Number.isSafeInteger(Number(bound)) ? Number(bound) : String(bound);
}

export function describeType(type: TypeNode, within = new Set<string>()): TypeDescription {
  const { modifiers } = type;
  const parts = {
    kind: type.spec.kind,
    ...shapeOf(type, within),
    hasDefault: modifiers.default && true,
    hasFallback: modifiers.fallback && true,
    aliases: modifiers.aliases?.length ? [...modifiers.aliases] : undefined,
    storedAs: modifiers.storedAs,
    description: modifiers.description,
    min: describeBound(modifiers.min),
    max: describeBound(modifiers.max),
    patterns: modifiers.patterns?.length
      ? modifiers.patterns.map(({ source, flags }) => ({ source, flags }))
      : undefined,
    checks: modifiers.checks?.length || undefined,
  };
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined)) as never;
}

export function describeFields(fields: readonly Field[], within?: Set<string>): FieldDescriptions {
  // In the order of their names, so that the order of declaration does not decide where a recursive type is spelled out.
  const sorted = [...fields].sort((left, right) => compareText(left.name, right.name));
  const described = new Map(sorted.map((field) => [field, describeType(field.type, within)]));
  return Object.fromEntries(fields.map((field) => [field.name, described.get(field) as TypeDescription]));
}
