import type { NDArray } from "../array/ndarray.js";
import { sameInEveryCopy } from "../base/copies.js";
import { HashpinError } from "../base/errors.js";
import type { Table } from "./table.js";

/**
 * A document, between the codec and a backend. Beyond JSON's kinds, a backend is given only those that it lists in
 * `native`. From `decode` it may return any but `Float`, `Vector` and `Commented`.
 */
export type Tree =
  | null
  | boolean
  | number
  | bigint
  | string
  | Tree[]
  | TreeObject
  | Uint8Array
  | Date
  | NDArray
  | Float
  | Vector
  | Table
  | Commented
  | Ambiguous;

/** An instance, a dict or a `t.object` in a tree. */
export interface TreeObject {
  [key: string]: Tree;
}

/** What a backend stores in a way of its own. Anything else reaches it in the JSON form. */
export type NativeKind =
  /** `Uint8Array`, not base64. */
  | "bytes"
  /** `Date`, not ISO text. A date loaded with an offset or microseconds is still text. */
  | "datetime"
  /** `NDArray`, possibly lazy, not base64 of an npz. */
  | "ndarray"
  /** An `NDArray` that has `attrs`, which the backend then stores too. Without this, such an array is in the JSON form. */
  | "arrayAttrs"
  /** NaN and the infinities as numbers, not text. */
  | "nonFinite"
  /** -0 as a number, not text. */
  | "negativeZero"
  /** Integers past 2^53 that fit a signed 64 bits as `bigint`, not text. */
  | "int64"
  /** Integers past 2^53, of any size, as `bigint`. */
  | "bigint"
  /** A float that is a safe integer as a `Float`. A bare number is then an int exactly if it is a safe integer. */
  | "float"
  /** A list, set or tuple of one scalar type, and a complex number, as a `Vector`. */
  | "vector"
  /** An unknown field that is a `Deferred` as that very node, unread. */
  | "deferred"
  /** With `commentDefaults`, fields as `Commented`. */
  | "comment"
  /** Integers past 2^53 as `bigint`, but only where no envelope can list them as text. */
  | "bareBigint"
  /** Objects whose integer-like keys are in any order. Otherwise the envelope lists that order. */
  | "keyOrder"
  /** A long dict of instances as a `KeyedTable`, if the backend has `tables` too. */
  | "keyedTable"
  /** Text with a lone surrogate, which otherwise fails the save. */
  | "loneSurrogate";

/** A float whose value is whole, -0 included, for formats that tell `2.0` from `2`. */
export class Float {
  constructor(
    /** A safe integer, or -0. */
    readonly value: number,
  ) {}
}

/** A sequence whose declared element type is known even when it is empty. A complex number is its two parts. */
export class Vector {
  constructor(
    /** The type of every element. */
    readonly kind: "int" | "float" | "str" | "bool" | "complex",
    /** The elements. */
    readonly values: readonly (number | bigint | string | boolean)[],
    /** Whether it is one of several things that its place may hold, null among them. */
    readonly isInUnion = false,
  ) {}
}

/** A field with its description. One that is at its default is written as a comment. */
export class Commented {
  constructor(
    /** The field's stored form. */
    readonly value: Tree,
    /** What `.describe` gave its type. */
    readonly description: string | undefined,
    /** Whether the field would load the same if it were left out. */
    readonly atDefault: boolean,
  ) {}
}

/**
 * Something stored that has several readings, such as YAML's `1.10` or `no`. The declared type picks one; an untyped
 * migration step sees the first. `hint` is added to the message when none fits.
 */
export class Ambiguous {
  constructor(
    /** What it may mean, the likeliest first. */
    readonly readings: readonly Tree[],
    /** Advice for an error. */
    readonly hint?: string,
  ) {}
}

/** Stands for what a backend has no value for. */
export class Unreadable {}

/**
 * A stored value that is read only when something needs it, so that it costs nothing and fails nothing otherwise. As an
 * unknown field it stays as it is, and so comes back to a backend that lists `"deferred"` in `native`.
 */
export class Deferred extends Ambiguous {
  /** What reading threw. It is thrown where a field needs the value. */
  declare readonly error: HashpinError | undefined;
  #outcome: Pick<Deferred, "readings" | "hint" | "error"> | undefined;

  constructor(
    read: () => Tree,
    /** Whether it will read as a `Table`. */
    readonly isTable = false,
  ) {
    super([]);
    for (const key of ["readings", "hint", "error"] as const) {
      const get = (): unknown => {
        this.#outcome ??= outcomeOf(read);
        return this.#outcome[key];
      };
      Object.defineProperty(this, key, { get, enumerable: false });
    }
  }

  /** Makes the next use read it again. */
  forget(): void {
    this.#outcome = undefined;
  }
}

function outcomeOf(read: () => Tree): Pick<Deferred, "readings" | "hint" | "error"> {
  try {
    const node = read();
    const { readings, hint, error } = node instanceof Ambiguous ? (node as Deferred) : ({ readings: [node] } as never);
    return { readings, hint, error };
  } catch (error) {
    if (!(error instanceof HashpinError)) throw error;
    return { readings: [new Unreadable() as never], hint: error.message, error };
  }
}

/** What the interpreter knows of a `Table`, so that a bundle with no backend for tables need not carry them. */
export abstract class Rows {
  abstract readonly length: number;
  abstract rows(): Tree[];
}

sameInEveryCopy({ Float, Vector, Commented, Ambiguous, Deferred, Unreadable, Rows });

/** An integer as trees hold it: a number while that is exact. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function firstReading(node: unknown): unknown {
  return node instanceof Ambiguous ? node.readings[0] : node;
}
