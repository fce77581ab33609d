import type { DType } from "../array/dtype.js";
import type { NDArray } from "../array/typed-ndarray.js";
import type { Schema } from "./description.js";
import type { StandardSchema } from "./standard.js";

/**
 * The type of a field, made by a builder of `t`. `Value` is what an instance holds and `Input` what its constructor
 * takes. Each modifier returns a new type, and none changes the pin.
 */
export interface Type<Value = unknown, Input = Value> {
  /** For inference only; absent at run time. */
  readonly "~types"?: { readonly value: Value; readonly input: Input };
  /** Used when the field is missing. A value is copied for each instance, and a factory is called for each. */
  default(valueOrFactory: Input | (() => Input)): Type<Value, Input | undefined>;
  /** Replaces a stored value that fails, with a warning. */
  fallback(value: Value): Type<Value, Input>;
  /** Other stored names that load into this field. */
  alias(...names: string[]): Type<Value, Input>;
  /** The key that the field is stored under, of any spelling, in place of its name. */
  storedAs(key: string): Type<Value, Input>;
  /** Text for `commentDefaults` and for exported schemas. */
  describe(text: string): Type<Value, Input>;
  /** The least value of a number, or the least length of a text, bytes or a collection. */
  min(bound: number | bigint): Type<Value, Input>;
  /** The greatest number, or the greatest length of a text, bytes or a collection. */
  max(bound: number | bigint): Type<Value, Input>;
  /** A pattern that the text must match. */
  pattern(pattern: RegExp): Type<Value, Input>;
  /** Declares some of the attributes of a `t.ndarray`. Any others are kept as they are. */
  attrs<F extends Fields, D extends DType, A extends object, Given>(
    this: { readonly "~types"?: { readonly value: NDArray<D, A>; readonly input: Given } },
    fields: F,
  ): Type<NDArray<D, Flat<Omit<A, keyof F> & ObjectValue<F>>>, Given>;
  /** The length of each axis of a `t.ndarray`, as in `[null, 3]`. A null is any length. */
  shape(
    this: { readonly "~types"?: { readonly value: NDArray } },
    lengths: readonly (number | null)[],
  ): Type<Value, Input>;
  /** A rule of your own. It is not called for null or undefined. */
  check(test: (value: NonNullable<Value>) => boolean, message: string): Type<Value, Input>;
  /** A synchronous Zod, Valibot, ArkType or other Standard Schema. Only its verdict is used, never its output. */
  check(schema: StandardSchema, message?: string): Type<Value, Input>;
}

/** A versioned class whose instances are `Instance`. */
export interface ClassOf<Instance> {
  new (fields: never): Instance;
  /** The name, version, pin, fingerprint and fields, as frozen data. */
  readonly schema: Schema;
}

/** The same, for where the class may be abstract. */
export type AnyClassOf<Instance> = (abstract new (fields: never) => Instance) & { readonly schema: Schema };

/** A type or a class. */
export type FieldType = { readonly "~types"?: unknown; describe(text: string): unknown } | AnyClassOf<object>;
/** The `fields` of a class or a `t.object`. */
export type Fields = Readonly<Record<string, FieldType>>;

/** The value that a type or class stands for. */
export type ValueOf<F> = F extends abstract new (
  fields: never,
) => infer Instance
  ? Instance
  : F extends { readonly "~types"?: { readonly value: infer Value } }
    ? Value
    : never;

/** What a constructor takes for a type or class. */
export type InputOf<F> = F extends abstract new (
  fields: never,
) => infer Instance
  ? Instance
  : F extends { readonly "~types"?: { readonly input: infer Input } }
    ? Input
    : never;

// `& {}` makes editors show the fields themselves rather than the name of the alias.
type Flat<T> = { [K in keyof T]: T[K] } & {};
type WithOptional<T> = Flat<
  { [K in keyof T as undefined extends T[K] ? never : K]: T[K] } & {
    [K in keyof T as undefined extends T[K] ? K : never]?: T[K];
  }
>;

/** The fields of an instance. */
export type Values<F> = { -readonly [K in keyof F]: ValueOf<F[K]> } & {};
/** The value of a `t.object`. */
export type ObjectValue<F> = WithOptional<Values<F>>;
/** The argument of a constructor: fields that are optional or have a default may be left out. */
export type Inputs<F> = WithOptional<{ -readonly [K in keyof F]: InputOf<F[K]> }>;

/** The value of `t.json()`. An integer past 2^53 is a `bigint`. */
export type JsonValue = null | boolean | number | bigint | string | JsonValue[] | { [key: string]: JsonValue };
