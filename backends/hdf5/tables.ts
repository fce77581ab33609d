import {
  BackendError,
  type Column,
  DTYPES,
  ENVELOPE,
  isPlainObject,
  NDArray,
  setOwn,
  Table,
  type Tree,
  type TreeObject,
  type TypedArray,
  Vector,
} from "hashpin/backend";
import type { Document } from "./document.js";

/** The attribute of a table's group that holds its number of rows. */
export const TABLE = "__ver_table__";
/** The attribute that gives the kind of a column which is a group, unless it holds objects. */
const KIND = "__ver_column__";

/** int32 where it will do, because a column of int64 has to pass through `bigint` both ways. */
function packIntegers(values: TypedArray): NDArray {
  if (values instanceof BigInt64Array) return new NDArray(values);
  const narrow = new Int32Array(values as Float64Array);
  for (let row = 0; row < values.length; row++)
    if (narrow[row] !== values[row]) return new NDArray(BigInt64Array.from(values as Float64Array, BigInt));
  return new NDArray(narrow);
}

function packColumn(column: Column): Tree {
  switch (column.kind) {
    case "float":
    case "datetime":
      return new NDArray(column.values);
    case "int":
      return packIntegers(column.values);
    case "bool":
      return new NDArray(column.values, undefined, "bool");
    case "str":
      return new Vector("str", column.values);
    case "tree":
      return { [KIND]: column.kind, values: column.values };
    case "list":
      return { [KIND]: column.kind, lengths: new NDArray(column.lengths), items: packColumn(column.items) };
    case "mixed":
      return { [KIND]: column.kind, tags: new NDArray(column.tags), variants: column.variants.map(packColumn) };
    case "object": {
      const group: TreeObject = column.envelope ? { [ENVELOPE]: column.envelope } : {};
      for (const [name, field] of Object.entries(column.fields)) setOwn(group, name, packColumn(field));
      return group;
    }
    default:
      return { [KIND]: column.kind };
  }
}

/** A table as an ordinary tree: a group with one dataset a field. */
export function packTable({ length, column }: Table): TreeObject {
  const packed = packColumn(column);
  return { [TABLE]: length, ...(isPlainObject(packed) ? packed : { [KIND]: "only", column: packed }) };
}

function damaged(): BackendError {
  return new BackendError("a table has a column of no known form, so restore the file from a copy.");
}

function unpackColumn(stored: Tree | undefined, document: Document): Column {
  const unpack = (part: Tree | undefined): Column => unpackColumn(part, document);
  const elements = (array: Tree | undefined, dtype?: string): never => {
    if (!(array instanceof NDArray) || array.shape.length !== 1 || array.dtype !== (dtype ?? array.dtype))
      throw damaged();
    document.spend(array.shape[0] * DTYPES[array.dtype].bytes, array.shape[0]);
    return array.data as never;
  };
  if (stored instanceof NDArray) {
    const { kind } = DTYPES[stored.dtype];
    if (kind === "i" || kind === "u") return { kind: "int", values: elements(stored) };
    if (kind === "b") return { kind: "bool", values: elements(stored) };
    return { kind: "float", values: elements(stored, "float64") };
  }
  if (Array.isArray(stored) && stored.every((text) => typeof text === "string")) return { kind: "str", values: stored };
  if (!isPlainObject(stored)) throw damaged();
  const { [KIND]: kind, [ENVELOPE]: envelope, ...parts } = stored as TreeObject;
  if (kind === "null" || kind === "absent") return { kind };
  if (kind === "only") return unpack(parts.column);
  if (kind === "tree" && Array.isArray(parts.values)) return { kind, values: parts.values };
  if (kind === "list") return { kind, lengths: elements(parts.lengths, "uint32"), items: unpack(parts.items) };
  if (kind === "mixed" && Array.isArray(parts.variants))
    return { kind, tags: elements(parts.tags, "uint8"), variants: parts.variants.map(unpack) };
  if (kind !== undefined || (envelope !== undefined && !isPlainObject(envelope))) throw damaged();
  const fields: Record<string, Column> = {};
  for (const [name, field] of Object.entries(parts)) setOwn(fields, name, unpack(field));
  return { kind: "object", envelope: envelope as TreeObject | undefined, fields };
}

export function unpackTable({ [TABLE]: length, ...column }: TreeObject, document: Document): Table {
  if (typeof length !== "number") throw damaged();
  return new Table(length, unpackColumn(column, document));
}
