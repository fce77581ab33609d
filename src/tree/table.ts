import type { TypedArray } from "../array/dtype.js";
import { sameInEveryCopy } from "../base/copies.js";
import { BackendError } from "../base/errors.js";
import { type Dict, isPlainObject, setOwn } from "../base/objects.js";
import { KeyedTable } from "./keyed-table.js";
import { ENVELOPE } from "./keys.js";
import { Deferred, narrowInteger, Rows, type Tree, type TreeObject } from "./nodes.js";
import type { PackedTexts } from "./packed-texts.js";

/** The values at one place in every row of a table. */
export type Column =
  | { kind: "float"; values: Float64Array }
  /** Written as a `Float64Array` of safe integers or a `BigInt64Array`; read from any typed array. */
  | { kind: "int"; values: TypedArray }
  | { kind: "bool"; values: Uint8Array }
  /** A backend that can store `packed` spares the building of `values`. */
  | { kind: "str"; readonly values: string[]; packed?: PackedTexts }
  /** Milliseconds since 1970, for a backend with native datetimes. */
  | { kind: "datetime"; values: Float64Array }
  /** Anything else, one tree a row. */
  | { kind: "tree"; values: Tree[] }
  /** Row i holds the next `lengths[i]` of `items`. */
  | { kind: "list"; lengths: Uint32Array; items: Column }
  /** Instances that share an envelope, or plain objects. */
  | { kind: "object"; envelope?: TreeObject; fields: Dict<Column> }
  /** Row i holds the next value of `variants[tags[i]]`. */
  | { kind: "mixed"; tags: Uint8Array; variants: Column[] }
  /** Null, or a field that is left out. These hold no data, so they occur only as variants. */
  | { kind: "null" | "absent" };

/** A list stored by column. It means exactly the list that `rows()` gives. */
export class Table extends Rows {
  /** Refuses columns that do not hold `length` rows, so a damaged length never sizes an allocation. */
  constructor(
    /** The number of rows. */
    readonly length: number,
    /** The values of all the rows. */
    readonly column: Column,
  ) {
    super();
    if (!holdsData(column, length) || column.kind === "absent") throw damaged("it holds no data");
  }

  /** Builds the list that the table stands for. */
  rows(): Tree[] {
    return expand(this.column, this.length) as Tree[];
  }

  /** The rows, so that `JSON.stringify` writes those. */
  toJSON(): Tree[] {
    return this.rows();
  }
}

sameInEveryCopy({ Table });

const damaged = (reason: string): BackendError =>
  new BackendError(`a list stored by column is damaged: ${reason}. Restore the file from a copy.`);

export function sum(lengths: Uint32Array): number {
  let total = 0;
  for (let row = 0; row < lengths.length; row++) total += lengths[row];
  return total;
}

/** The rows that each variant of a mixed column holds. */
export function variantCounts(tags: Uint8Array): Uint32Array {
  const counts = new Uint32Array(256);
  for (let row = 0; row < tags.length; row++) counts[tags[row]]++;
  return counts;
}

/** Checks the lengths below a column, and tells whether stored data backs them. */
function holdsData(column: Column, length: number, isField = false): boolean {
  const expect = (found: number): true => {
    if (found !== length) throw damaged(`expected a column of ${length} rows, found ${found}`);
    return true;
  };
  switch (column.kind) {
    case "null":
    case "absent":
      return false;
    case "list":
      if (!holdsData(column.items, sum(column.lengths))) throw damaged("a column of lists has no items");
      return expect(column.lengths.length);
    case "object": {
      const fields = Object.values(column.fields);
      if (!fields.every((field) => holdsData(field, length, true))) throw damaged("a field has no data");
      return fields.length > 0;
    }
    case "mixed": {
      const counts = variantCounts(column.tags);
      if (counts.subarray(column.variants.length).some(Boolean)) throw damaged("a tag names no variant");
      column.variants.forEach((variant, tag) => {
        if (variant.kind === "absent" && !isField) throw damaged("a list element is absent");
        holdsData(variant, counts[tag] ?? 0);
      });
      return expect(column.tags.length);
    }
    case "str":
      return expect(column.packed?.rows ?? column.values.length);
    default:
      return expect(column.values.length);
  }
}

/** The engine learns that what a literal makes lives long, and stops copying it. It does not for `slice`. */
export function part<T>(items: readonly T[], start: number, length: number): T[] {
  if (length === 1) return [items[start]];
  if (length === 2) return [items[start], items[start + 1]];
  return length === 3 ? [items[start], items[start + 1], items[start + 2]] : items.slice(start, start + length);
}

/** Splits the items of a list column into its rows. */
function splitRows<T>(items: readonly T[], lengths: Uint32Array): T[][] {
  const rows = new Array<T[]>(lengths.length);
  for (let row = 0, start = 0; row < lengths.length; row++) {
    rows[row] = part(items, start, lengths[row]);
    start += lengths[row];
  }
  return rows;
}

/** Puts the variants of a mixed column back in row order. */
function interleave<T>(variants: readonly (readonly T[])[], tags: Uint8Array): T[] {
  const next = new Uint32Array(variants.length);
  const rows = new Array<T>(tags.length);
  for (let row = 0; row < tags.length; row++) rows[row] = variants[tags[row]][next[tags[row]]++];
  return rows;
}

/** One tree a row; `undefined` where a field is absent. */
export function expand(column: Column, length: number): (Tree | undefined)[] {
  switch (column.kind) {
    case "null":
    case "absent":
      return new Array(length).fill(column.kind === "null" ? null : undefined);
    case "str":
    case "tree":
      return column.values;
    case "float":
      return Array.from(column.values);
    case "int":
      return Array.from<number | bigint, Tree>(column.values, (n) => (typeof n === "bigint" ? narrowInteger(n) : n));
    case "bool":
      return Array.from(column.values, (flag) => (flag > 1 ? flag : flag === 1));
    case "datetime":
      return Array.from(column.values, (time) => new Date(time));
    case "list":
      return splitRows(expand(column.items, sum(column.lengths)) as Tree[], column.lengths);
    case "mixed": {
      const counts = variantCounts(column.tags);
      return interleave(
        column.variants.map((variant, tag) => expand(variant, counts[tag] ?? 0)),
        column.tags,
      );
    }
    case "object": {
      const { envelope } = column;
      const rows = Array.from({ length }, (): TreeObject => (envelope ? { [ENVELOPE]: envelope } : {}));
      for (const [name, field] of Object.entries(column.fields)) {
        expand(field, length).forEach((value, row) => {
          if (value !== undefined) setOwn(rows[row], name, value);
        });
      }
      return rows;
    }
  }
}

/** Whether a tree has a `Table` or a `KeyedTable` at any depth. */
export function holdsTable(tree: unknown): boolean {
  if (tree instanceof Deferred) return tree.isTable;
  if (typeof tree !== "object" || tree instanceof Table) return tree instanceof Table;
  if (tree instanceof KeyedTable) return true;
  return Array.isArray(tree) ? tree.some(holdsTable) : isPlainObject(tree) && Object.values(tree).some(holdsTable);
}
