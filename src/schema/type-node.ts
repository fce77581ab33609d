import type { DType, TypedArrayClass } from "../array/dtype.js";
import { isRegExp } from "../base/brands.js";
import { DefinitionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { isObject, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { type DeclaredShape, requireAttrs, requireShape } from "./array-type.js";
import { type Definition, definitionOfClass, type VersionedConstructor } from "./definition.js";
import type { StandardSchema } from "./standard.js";

export type ScalarKind =
  | "int"
  | "bigint"
  | "float"
  | "string"
  | "boolean"
  | "null"
  /** The missing half of `t.optional`. */
  | "undefined"
  | "bytes"
  | "complex"
  | "datetime"
  | "date"
  | "time"
  | "duration"
  | "decimal"
  | "uuid"
  | "path"
  | "regexp";

export type LiteralValue = string | number | boolean | null;

export interface Field {
  readonly name: string;
  /** What it is stored under: its name, unless `storedAs` gives another. */
  readonly key: string;
  readonly type: TypeNode;
}

export interface CustomCodec {
  is(value: unknown): boolean;
  encode(value: unknown): unknown;
  decode(wire: unknown): unknown;
}

export type Spec =
  | { readonly kind: ScalarKind | "json" }
  | { readonly kind: "list" | "set" | "frozenset" | "tupleOf"; readonly item: TypeNode }
  | { readonly kind: "tuple"; readonly items: readonly TypeNode[] }
  | { readonly kind: "record" | "map"; readonly key: TypeNode; readonly value: TypeNode }
  /** Flat, and in the order in which members are tried. `overlaps` when a stored value could fit two of them. */
  | {
      readonly kind: "union";
      readonly members: readonly TypeNode[];
      readonly overlaps: boolean;
      /** Set for the usual nullable or optional type, which needs no trial. */
      readonly pair: { readonly nothing: TypeNode; readonly present: TypeNode } | undefined;
    }
  | { readonly kind: "literal"; readonly values: readonly LiteralValue[] }
  | { readonly kind: "enum"; readonly name: string; readonly values: readonly LiteralValue[] }
  | {
      readonly kind: "ndarray";
      readonly dtype: DType | undefined;
      readonly shape?: DeclaredShape;
      readonly attrs?: readonly Field[];
    }
  | { readonly kind: "typedArray"; readonly dtype: DType; readonly Data: TypedArrayClass<unknown> }
  | { readonly kind: "object"; readonly fields: readonly Field[] }
  | { readonly kind: "custom"; readonly name: string; readonly wire: TypeNode; readonly codec: CustomCodec }
  /** A lazy one may turn out to be any type, so ask `settled` first. `target` is undefined until that type is defined. */
  | {
      readonly kind: "class";
      readonly name: string;
      readonly lazy: boolean;
      resolve(): VersionedConstructor;
      target?(): TypeNode | undefined;
    };

export type SpecOf<K extends Spec["kind"]> = Spec & { readonly kind: K };

export interface Check {
  readonly test: ((value: unknown) => unknown) | StandardSchema;
  readonly message: string | undefined;
}

export interface Modifiers {
  readonly default?: { readonly value: unknown };
  readonly fallback?: { readonly value: unknown };
  readonly aliases?: readonly string[];
  readonly storedAs?: string;
  readonly description?: string;
  readonly min?: number | bigint;
  readonly max?: number | bigint;
  readonly patterns?: readonly RegExp[];
  readonly checks?: readonly Check[];
}

const NUMERIC = ["int", "bigint", "float", "duration", "decimal"];
const TEXTUAL = ["string", "path", "uuid", "decimal", "date", "time"];
const SIZED = ["string", "path", "bytes", "list", "set", "frozenset", "tupleOf", "record", "map", "typedArray"];
const BRAND = Symbol.for("hashpin.type");

/** What the builders of `t` return: plain data, and the modifiers of the public `Type`. */
export class TypeNode {
  /** Whether a value that has the right type can still be refused. */
  readonly constrained: boolean;
  /** Whether it is a `t.lazy`, or a union with one. */
  readonly lazy: boolean;

  constructor(
    readonly spec: Spec,
    readonly modifiers: Modifiers = {},
  ) {
    this.constrained = (modifiers.min ?? modifiers.max ?? modifiers.patterns ?? modifiers.checks) !== undefined;
    this.lazy = spec.kind === "union" ? spec.members.some((member) => member.lazy) : "target" in spec;
  }

  get [BRAND](): true {
    return true;
  }

  default(value: unknown): TypeNode {
    return this.with({ default: { value } });
  }

  fallback(value: unknown): TypeNode {
    return this.with({ fallback: { value } });
  }

  alias(...names: string[]): TypeNode {
    if (names.some((name) => typeof name !== "string")) throw new DefinitionError("alias: expected names as strings");
    return this.with({ aliases: [...(this.modifiers.aliases ?? []), ...names] });
  }

  storedAs(key: string): TypeNode {
    if (typeof key !== "string")
      throw new DefinitionError(`storedAs: expected the key as a string, found ${show(key)}`);
    return this.with({ storedAs: key });
  }

  describe(text: string): TypeNode {
    return this.with({ description: String(text) });
  }

  min(bound: number | bigint): TypeNode {
    return this.bounded("min", bound);
  }

  max(bound: number | bigint): TypeNode {
    return this.bounded("max", bound);
  }

  pattern(pattern: RegExp): TypeNode {
    this.appliesTo("pattern", TEXTUAL);
    if (!isRegExp(pattern)) throw new DefinitionError(`pattern: expected a RegExp, found ${show(pattern)}`);
    // With the g flag, `test` would start where its last call ended.
    const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
    return this.with({ patterns: [...(this.modifiers.patterns ?? []), stateless] });
  }

  check(test: Check["test"], message?: string): TypeNode {
    if (typeof test !== "function" && !test?.["~standard"]) {
      throw new DefinitionError(`check: expected a function or a Standard Schema, found ${show(test)}`);
    }
    return this.with({ checks: [...(this.modifiers.checks ?? []), { test, message }] });
  }

  attrs(fields: unknown): TypeNode {
    const spec = this.arraySpec("attrs");
    const attrs = requireAttrs(fields, spec.attrs);
    return attrs.length > 0 ? new TypeNode({ ...spec, attrs }, this.modifiers) : this;
  }

  shape(lengths: unknown): TypeNode {
    return new TypeNode({ ...this.arraySpec("shape"), shape: requireShape(lengths) }, this.modifiers);
  }

  /** The same type with no `min`, `max`, `pattern` or `check`. */
  unconstrained(): TypeNode {
    return this.with({ min: undefined, max: undefined, patterns: undefined, checks: undefined });
  }

  private bounded(side: "min" | "max", bound: number | bigint): TypeNode {
    this.appliesTo(side, [...NUMERIC, ...SIZED]);
    if (typeof bound !== "bigint" && !Number.isFinite(bound)) {
      throw new DefinitionError(`${side}: expected a finite number, found ${show(bound)}`);
    }
    const type = this.with({ [side]: bound });
    const { min, max } = type.modifiers;
    if (min !== undefined && max !== undefined && min > max)
      throw new DefinitionError(`min ${min} is above max ${max}`);
    return type;
  }

  private arraySpec(modifier: string): SpecOf<"ndarray"> {
    if (this.spec.kind === "ndarray") return this.spec;
    throw new DefinitionError(`${modifier} does not apply to t.${this.spec.kind}. Call it on t.ndarray() itself.`);
  }

  private appliesTo(modifier: string, kinds: readonly string[]): void {
    const other = presentMembers(this).find(({ spec }) => !kinds.includes(spec.kind));
    if (other) throw new DefinitionError(`${modifier} does not apply to t.${other.spec.kind}. Use check instead.`);
  }

  private with(modifiers: Modifiers): TypeNode {
    return new TypeNode(this.spec, { ...this.modifiers, ...modifiers });
  }
}

export function membersOf(type: TypeNode): readonly TypeNode[] {
  return type.spec.kind === "union" ? type.spec.members : [type];
}

/** The members of a type other than null and undefined. */
export function presentMembers(type: TypeNode): readonly TypeNode[] {
  return membersOf(type).filter(({ spec }) => spec.kind !== "null" && spec.kind !== "undefined");
}

export function hasMember(type: TypeNode, kind: Spec["kind"]): boolean {
  return type.spec.kind === "union"
    ? type.spec.members.some(({ spec }) => spec.kind === kind)
    : type.spec.kind === kind;
}

/** Every key that loads into a field. */
export function keysOf({ key, type }: Field): string[] {
  return [key, ...(type.modifiers.aliases ?? [])];
}

/** The types directly inside a type. Those of a class belong to its definition. */
export function partsOf({ spec }: TypeNode): readonly TypeNode[] {
  if ("item" in spec) return [spec.item];
  if ("items" in spec) return spec.items;
  if ("key" in spec) return [spec.key, spec.value];
  if ("members" in spec) return spec.members;
  if ("fields" in spec) return spec.fields.map((field) => field.type);
  return "wire" in spec ? [spec.wire] : [];
}

export function classType(Class: VersionedConstructor): TypeNode {
  return new TypeNode({ kind: "class", name: Class[DEFINITION].name, lazy: false, resolve: () => Class });
}

/** The definition of the class that a class type stands for. */
export function declaredClass(spec: SpecOf<"class">): Definition {
  return spec.resolve()[DEFINITION];
}

export function isTypeNode(given: unknown): given is TypeNode {
  return isObject(given) && BRAND in given;
}

/** Takes a type or a class, as users write them. */
export function toNode(given: unknown, where: string): TypeNode {
  if (isTypeNode(given)) return given;
  if (definitionOfClass(given)) return classType(given as VersionedConstructor);
  let remedy = "Use a builder such as t.string(), or a versioned class.";
  if (given === undefined) remedy = "For a class that is not defined yet, use t.lazy.";
  else if (isPlainObject(given)) remedy = "For a plain object, use t.object({ … }).";
  throw new DefinitionError(`${where}: expected a type, found ${show(given)}. ${remedy}`);
}
