import {
  type Column,
  DTYPES,
  type DType,
  elementsToBytes,
  isPlainObject,
  KeyedTable,
  packedColumn,
  setOwn,
  Table,
  type Tree,
  type TreeObject,
  type TypedArray,
} from "hashpin/backend";
import { aligned, damaged, toElements } from "./arrays.js";

export const TABLE = "__ver_table__";
export const KEYED = "__ver_keyed__";
/** Text is joined by this, because one split is many times faster than a string header for each row. */
const SEPARATOR = "\0";
/** Well under the longest string that engines allow. */
const LONGEST_JOINED = 2 ** 28;
const INTEGER_WIDTHS: readonly [DType, number, number][] = [
  ["uint8", 0, 255],
  ["int16", -32768, 32767],
  ["int32", -(2 ** 31), 2 ** 31 - 1],
];

/** A string that is already UTF-8, and goes to the file with no further copy. */
export class EncodedText {
  constructor(readonly bytes: Uint8Array) {}
}

const raw = (values: TypedArray, dtype: DType): TreeObject => ({ dtype, ...aligned(elementsToBytes(values, dtype)) });

function packIntegers(values: TypedArray): TreeObject {
  if (values instanceof BigInt64Array) return raw(values, "int64");
  let [least, most] = [0, 0];
  for (let row = 0; row < values.length; row++) {
    const value = values[row] as number;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  const dtype = INTEGER_WIDTHS.find(([, low, high]) => least >= low && most <= high)?.[0];
  if (!dtype) return raw(BigInt64Array.from(values as Float64Array, BigInt), "int64");
  const narrow = new DTYPES[dtype].Data(values.length);
  narrow.set(values as never);
  return raw(narrow, dtype);
}

function packTexts(column: Column & { kind: "str" }): TreeObject {
  const { packed } = column;
  if (packed && "joined" in packed) return { joined: new EncodedText(packed.joined) as never };
  if (packed) return { values: packed.distinct, ...raw(packed.codes, "uint8") };
  const { values } = column;
  let length = 0;
  for (const text of values) {
    length += text.length + 1;
    if (length > LONGEST_JOINED || text.includes(SEPARATOR)) return { values };
  }
  return values.length > 0 ? { joined: values.join(SEPARATOR) } : { values };
}

function unpackRepeated(distinct: string[], codes: Uint8Array): Column {
  for (let row = 0; row < codes.length; row++) if (codes[row] >= distinct.length) throw damagedColumn();
  return packedColumn({ rows: codes.length, distinct, codes });
}

function packColumn(column: Column): TreeObject {
  const { kind } = column;
  switch (column.kind) {
    case "float":
    case "datetime":
      return { kind, ...raw(column.values, "float64") };
    case "int":
      return { kind, ...packIntegers(column.values) };
    case "bool":
      return { kind, ...raw(column.values, "uint8") };
    case "str":
      return { kind, ...packTexts(column) };
    case "tree":
      return { kind, values: column.values };
    case "list":
      return { kind, ...packIntegers(column.lengths), items: packColumn(column.items) };
    case "mixed":
      return { kind, ...raw(column.tags, "uint8"), variants: column.variants.map(packColumn) };
    case "object": {
      const fields = Object.fromEntries(
        Object.entries(column.fields).map(([name, field]) => [name, packColumn(field)]),
      );
      return column.envelope ? { kind, envelope: column.envelope, fields } : { kind, fields };
    }
    default:
      return { kind };
  }
}

export function packTable({ length, column }: Table): TreeObject {
  return { [TABLE]: length, column: packColumn(column) };
}

export function packKeyed({ keys, values }: KeyedTable): TreeObject {
  return { [KEYED]: new Table(keys.length, { kind: "str", values: keys as string[] }), values };
}

export function unpackKeyed({ [KEYED]: keys, values }: TreeObject): KeyedTable {
  if (!(keys instanceof Table && values instanceof Table)) throw damaged("a dict stored by column");
  return KeyedTable.checked(keys.rows(), values);
}

const damagedColumn = (): Error => damaged("a list stored by column");

function unpackColumn(stored: Tree | undefined): Column {
  if (!isPlainObject(stored)) throw damagedColumn();
  const { kind, dtype, data, values, joined, items, variants, envelope, fields } = stored as TreeObject;
  const elements = (...allowed: DType[]): never => {
    if (!allowed.includes(dtype as DType)) throw damagedColumn();
    // Shared, since a column is gone once its rows are built.
    return toElements(data, dtype, true) as never;
  };
  if (kind === "float" || kind === "datetime") return { kind, values: elements("float64") };
  if (kind === "int") return { kind, values: elements("uint8", "int16", "int32", "int64") };
  if (kind === "bool") return { kind, values: elements("uint8") };
  if (kind === "str" && typeof joined === "string") return { kind, values: joined.split(SEPARATOR) };
  if (kind === "str" && Array.isArray(values) && values.every((value) => typeof value === "string")) {
    return data === undefined ? { kind, values } : unpackRepeated(values, elements("uint8"));
  }
  if (kind === "tree" && Array.isArray(values)) return { kind, values };
  if (kind === "list")
    return {
      kind,
      lengths: new Uint32Array(elements("uint8", "int16", "int32") as Int32Array),
      items: unpackColumn(items),
    };
  if (kind === "mixed" && Array.isArray(variants))
    return { kind, tags: elements("uint8"), variants: variants.map(unpackColumn) };
  if (kind === "null" || kind === "absent") return { kind };
  if (kind !== "object" || !isPlainObject(fields) || (envelope !== undefined && !isPlainObject(envelope)))
    throw damagedColumn();
  const columns: Record<string, Column> = {};
  for (const [name, field] of Object.entries(fields)) setOwn(columns, name, unpackColumn(field as Tree));
  return { kind, envelope: envelope as TreeObject | undefined, fields: columns };
}

export function unpackTable({ [TABLE]: length, column }: TreeObject): Table {
  if (typeof length !== "number") throw damagedColumn();
  return new Table(length, unpackColumn(column));
}
