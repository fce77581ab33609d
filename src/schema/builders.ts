import {
  DTYPE_NAMES,
  type DType,
  dtypeOfClass,
  isDType,
  type TypedArray,
  type TypedArrayClass,
} from "../array/dtype.js";
import type { Complex } from "../array/ndarray.js";
import type { NDArray } from "../array/typed-ndarray.js";
import { DefinitionError } from "../base/errors.js";
import { show } from "../base/show.js";
import { requireClass } from "./definition.js";
import { isTypeName, requireFields } from "./fields.js";
import { lazyType } from "./lazy.js";
import type { AnyClassOf, Fields, FieldType, InputOf, Inputs, JsonValue, ObjectValue, Type, ValueOf } from "./type.js";
import { classType, type LiteralValue, type Spec, TypeNode, toNode } from "./type-node.js";
import { isStoredAs, unionOf } from "./union.js";

// The public `Type` adds only compile-time information to a node.
const typed = (node: TypeNode): never => node as never;
const make = (spec: Spec): never => typed(new TypeNode(spec));

function requireName(name: unknown, builder: string): string {
  if (isTypeName(name)) return name;
  throw new DefinitionError(`${builder}: expected a name with none of : , [ ], found ${show(name)}`);
}

function requireValues(
  values: unknown[],
  builder: string,
  allowed: (value: unknown) => boolean,
  words: string,
): LiteralValue[] {
  const wrong = values.findIndex((value) => typeof value !== "string" && !allowed(value));
  if (values.length === 0 || wrong >= 0)
    throw new DefinitionError(`${builder}: expected ${words}, found ${show(values[wrong])}`);
  return [...new Set(values)] as LiteralValue[];
}

/** A numeric TypeScript enum also maps each number back to its name. */
function enumValues(members: Readonly<Record<string, unknown>>): unknown[] {
  if (Array.isArray(members)) return members;
  const isReverse = (key: string, value: unknown): boolean =>
    typeof value === "string" && typeof members[value] === "number" && String(members[value]) === key;
  return Object.entries(members ?? {}).flatMap(([key, value]) => (isReverse(key, value) ? [] : [value]));
}

function orNothing(given: FieldType, kind: "null" | "undefined", builder: string): never {
  const inner = toNode(given, builder);
  return typed(unionOf([inner, new TypeNode({ kind })], inner));
}

/**
 * The builders of field types.
 *
 * @example
 * const fields = { label: t.string().default("untitled"), gains: t.list(t.float().min(0)) };
 */
export const t = {
  /** A safe integer. A larger stored one is an error, never rounded. */
  int: (): Type<number> => make({ kind: "int" }),
  /** An integer of any size. It has the same pin as `t.int()`. */
  bigint: (): Type<bigint> => make({ kind: "bigint" }),
  /** Any number, with NaN, the infinities and -0. */
  float: (): Type<number> => make({ kind: "float" }),
  /** Text. */
  string: (): Type<string> => make({ kind: "string" }),
  /** True or false. */
  boolean: (): Type<boolean> => make({ kind: "boolean" }),
  /** Null alone. For a value or null, use `t.nullable`. */
  null: (): Type<null> => make({ kind: "null" }),
  /** A `Uint8Array`. Text formats store it as base64. */
  bytes: (): Type<Uint8Array> => make({ kind: "bytes" }),
  /** A complex number, as `{ re, im }`. */
  complex: (): Type<Complex> => make({ kind: "complex" }),
  /** A `Date`. One that is loaded and not changed keeps its stored offset and microseconds. */
  datetime: (): Type<Date> => make({ kind: "datetime" }),
  /** ISO text, such as `"2024-02-29"`. */
  date: (): Type<string> => make({ kind: "date" }),
  /** ISO text, such as `"06:30:00"`. */
  time: (): Type<string> => make({ kind: "time" }),
  /** Seconds. */
  duration: (): Type<number> => make({ kind: "duration" }),
  /** Text, such as `"19.90"`, so that no digit is lost. */
  decimal: (): Type<string> => make({ kind: "decimal" }),
  /** A UUID, as text with hyphens. */
  uuid: (): Type<string> => make({ kind: "uuid" }),
  /** A path, as text. It is stored as it is, and is a `Path` in Python. */
  path: (): Type<string> => make({ kind: "path" }),
  /** A `RegExp`, with its flags. */
  regexp: (): Type<RegExp> => make({ kind: "regexp" }),
  /** Any JSON value. Integers past 2^53 are `bigint`s. */
  json: (): Type<JsonValue> => make({ kind: "json" }),

  /** An array of any length. */
  list: <T extends FieldType>(item: T): Type<ValueOf<T>[], InputOf<T>[]> =>
    make({ kind: "list", item: toNode(item, "t.list") }),
  /** A `Set`. It is stored sorted. */
  set: <T extends FieldType>(item: T): Type<Set<ValueOf<T>>, Set<InputOf<T>>> =>
    make({ kind: "set", item: toNode(item, "t.set") }),
  /** A `ReadonlySet`, which is a `frozenset` in Python. */
  frozenset: <T extends FieldType>(item: T): Type<ReadonlySet<ValueOf<T>>, ReadonlySet<InputOf<T>>> =>
    make({ kind: "frozenset", item: toNode(item, "t.frozenset") }),
  /** A readonly array of any length, which is a tuple in Python. */
  tupleOf: <T extends FieldType>(item: T): Type<readonly ValueOf<T>[], readonly InputOf<T>[]> =>
    make({ kind: "tupleOf", item: toNode(item, "t.tupleOf") }),
  /** An array with one item of each of these types, in this order. */
  tuple: <T extends FieldType[]>(
    ...items: T
  ): Type<{ [K in keyof T]: ValueOf<T[K]> }, { [K in keyof T]: InputOf<T[K]> }> =>
    make({ kind: "tuple", items: items.map((item) => toNode(item, "t.tuple")) }),

  /** A plain object with any keys. For keys that are not text, or whose order matters, use `t.map`. */
  record: <V extends FieldType>(value: V): Type<Record<string, ValueOf<V>>, Record<string, InputOf<V>>> =>
    make({ kind: "record", key: new TypeNode({ kind: "string" }), value: toNode(value, "t.record") }),

  /** Keys are stored as text, so their type must be a scalar. */
  map<K extends FieldType, V extends FieldType>(
    key: K,
    value: V,
  ): Type<Map<ValueOf<K>, ValueOf<V>>, Map<ValueOf<K>, InputOf<V>>> {
    const keyType = toNode(key, "t.map");
    if ((["list", "dict", "instance", "array"] as const).some((kind) => isStoredAs(keyType, kind))) {
      throw new DefinitionError(`t.map: expected a scalar key, found t.${keyType.spec.kind}. Use a list of tuples.`);
    }
    return make({ kind: "map", key: keyType, value: toNode(value, "t.map") });
  },

  /** A plain object. It has no version of its own, and its fields are part of its owner's pin. */
  object: <F extends Fields>(fields: F): Type<ObjectValue<F>, Inputs<F>> =>
    make({ kind: "object", fields: requireFields(fields, "t.object") }),

  /** One of several types, which must differ once they are stored. */
  union: <T extends FieldType[]>(...members: T): Type<ValueOf<T[number]>, InputOf<T[number]>> =>
    typed(unionOf(members.map((member) => toNode(member, "t.union")))),
  /** The type, or null. The field is still required: to leave it out, add a default or use `t.optional`. */
  nullable: <T extends FieldType>(type: T): Type<ValueOf<T> | null, InputOf<T> | null> =>
    orNothing(type, "null", "t.nullable"),
  /** May be left out, and is then `undefined`. */
  optional: <T extends FieldType>(type: T): Type<ValueOf<T> | undefined, InputOf<T> | undefined> =>
    orNothing(type, "undefined", "t.optional"),

  /** One of these texts, whole numbers, booleans or null. As a field, it tells the members of a union apart. */
  literal<const V extends LiteralValue[]>(...values: V): Type<V[number]> {
    const allowed = (value: unknown): boolean =>
      value === null || typeof value === "boolean" || Number.isSafeInteger(value);
    return make({
      kind: "literal",
      values: requireValues(values, "t.literal", allowed, "strings, whole numbers, booleans or null"),
    });
  },

  /** `members` is a list of values, a TypeScript enum, or an object like one. The value is what is stored. */
  enum<const M extends readonly (string | number)[] | Readonly<Record<string, string | number>>>(
    name: string,
    members: M,
  ): Type<M extends readonly unknown[] ? M[number] : M[keyof M]> {
    const values = requireValues(
      enumValues(members as Record<string, unknown>),
      "t.enum",
      Number.isFinite,
      "strings or finite numbers",
    );
    return make({ kind: "enum", name: requireName(name, "t.enum"), values });
  },

  /** An `NDArray` of this dtype, or of any. From HDF5 it is read on first use. */
  ndarray<D extends DType = DType>(dtype?: D): Type<NDArray<D>> {
    if (dtype === undefined || isDType(dtype)) return make({ kind: "ndarray", dtype });
    throw new DefinitionError(`t.ndarray: expected one of ${DTYPE_NAMES.join(", ")}, found ${show(dtype)}`);
  },

  /** A one-dimensional array, held as the typed array itself. */
  typedArray<A extends TypedArray | Uint8ClampedArray>(Data: {
    readonly prototype: A;
    readonly BYTES_PER_ELEMENT: number;
  }): Type<A> {
    const Class = Data as unknown as TypedArrayClass;
    const dtype = dtypeOfClass(Class?.name);
    if (dtype) return make({ kind: "typedArray", dtype, Data: Class });
    throw new DefinitionError(`t.typedArray: expected a class such as Float32Array, found ${show(Data)}`);
  },

  /** A type of your own, stored as its `wire` type. */
  custom<Value, Wire extends FieldType>(
    name: string,
    codec: {
      wire: Wire;
      is: ((value: unknown) => value is Value) | ((value: unknown) => boolean);
      encode(value: Value): ValueOf<Wire>;
      decode(wire: ValueOf<Wire>): Value;
    },
  ): Type<Value> {
    if ([codec?.is, codec?.encode, codec?.decode].some((part) => typeof part !== "function")) {
      throw new DefinitionError(`t.custom: expected the functions is, encode and decode for ${show(name)}`);
    }
    return make({ kind: "custom", name: requireName(name, "t.custom"), wire: toNode(codec.wire, "t.custom"), codec });
  },

  /** A class as a type, for when it needs a modifier. */
  of: <Instance>(Class: AnyClassOf<Instance>): Type<Instance> => typed(classType(requireClass(Class))),

  /** A class or a type that is not defined yet, as in recursion. `name` is the stored name of a class, or any for a type. */
  lazy<Value, Input = Value>(name: string, thunk: () => AnyClassOf<Value> | Type<Value, Input>): Type<Value, Input> {
    if (typeof thunk !== "function") throw new DefinitionError(`t.lazy: expected a function, found ${show(thunk)}`);
    return typed(lazyType(requireName(name, "t.lazy"), thunk));
  },
};
