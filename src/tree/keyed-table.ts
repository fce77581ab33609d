import { sameInEveryCopy } from "../base/copies.js";
import { BackendError } from "../base/errors.js";
import { orderedObject } from "../base/key-order.js";
import { isReservedKey } from "../schema/own-envelope.js";
import { Ambiguous, type Tree } from "./nodes.js";
import type { Table } from "./table.js";

/** A dict whose values are stored by column. Its one reading is that dict, which is built when it is asked for. */
export class KeyedTable extends Ambiguous {
  constructor(
    /** The keys of the dict, in order. */
    readonly keys: readonly string[],
    /** One row for each key. */
    readonly values: Table,
  ) {
    super([]);
    let readings: Tree[] | undefined;
    const get = (): Tree[] => {
      readings ??= [orderedObject(values.rows().map((row, index) => [keys[index], row]))];
      return readings;
    };
    Object.defineProperty(this, "readings", { get, enumerable: false });
  }

  /** For keys from a file, which must be those of a dict with these values. */
  static checked(keys: readonly unknown[], values: Table): KeyedTable {
    const isKey = (key: unknown): key is string => typeof key === "string" && !isReservedKey(key);
    if (keys.length === values.length && keys.every(isKey) && new Set(keys).size === keys.length)
      return new KeyedTable(keys, values);
    throw new BackendError(
      "a dict stored by column is damaged: expected a key of its own for each value. Restore the file from a copy.",
    );
  }

  /** The dict, so that `JSON.stringify` writes that. */
  toJSON(): Tree {
    return this.readings[0];
  }
}

sameInEveryCopy({ KeyedTable });
