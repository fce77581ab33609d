import {
  type Column,
  DTYPES,
  type DType,
  elementsToBytes,
  isPlainObject,
  setOwn,
  Table,
  type Tree,
  type TreeObject,
  type TypedArray,
} from "hashpin/backend";
import { damaged, toElements } from "./arrays.js";

export const TABLE = "__ver_table__";
/** Text is joined by this, because one split is many times faster than a string header for each row. */
const SEPARATOR = "\0";
/** Well under the longest string that engines allow. */
const LONGEST_JOINED = 2 ** 28;
const SHORT_TEXT = 24;
const INTEGER_WIDTHS: readonly [DType, number, number][] = [
  ["uint8", 0, 255],
  ["int16", -32768, 32767],
  ["int32", -(2 ** 31), 2 ** 31 - 1],
];

/** A string that is already UTF-8, and goes to the file with no further copy. */
export class EncodedText {
  constructor(readonly bytes: Uint8Array) {}
}

const raw = (values: TypedArray, dtype: DType): TreeObject => ({ dtype, data: elementsToBytes(values, dtype) });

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

/** Tags and states repeat, and are then stored once each. */
function packRepeated(values: string[]): TreeObject | undefined {
  const codes = new Map<string, number>();
  const data = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    let code = codes.get(values[row]);
    if (code === undefined) {
      code = codes.size;
      if (code > 255 || code > values.length / 2) return undefined;
      codes.set(values[row], code);
    }
    data[row] = code;
  }
  return { values: [...codes.keys()], ...raw(data, "uint8") };
}

/** Joins short ASCII texts as bytes, since `join` led the profile of a save. Undefined for any others. */
function joinShort(values: string[]): EncodedText | undefined {
  const bytes = new Uint8Array(values.length * (SHORT_TEXT + 1));
  let at = 0;
  for (let row = 0; row < values.length; row++, at++) {
    const text = values[row];
    if (text.length > SHORT_TEXT) return undefined;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code === 0 || code > 127) return undefined;
      bytes[at++] = code;
    }
  }
  return new EncodedText(bytes.subarray(0, at - 1));
}

function packTexts(values: string[]): TreeObject {
  const repeated = packRepeated(values);
  if (repeated) return repeated;
  const short = values.length * SHORT_TEXT < LONGEST_JOINED ? joinShort(values) : undefined;
  if (short !== undefined) return { joined: short as never };
  let length = 0;
  for (const text of values) {
    length += text.length + 1;
    if (length > LONGEST_JOINED || text.includes(SEPARATOR)) return { values };
  }
  return { joined: values.join(SEPARATOR) };
}

function unpackRepeated(texts: string[], codes: Uint8Array): string[] {
  const values = new Array<string>(codes.length);
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] >= texts.length) throw damagedColumn();
    values[row] = texts[codes[row]];
  }
  return values;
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
      return { kind, ...packTexts(column.values) };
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
    return { kind, values: data === undefined ? values : unpackRepeated(values, elements("uint8")) };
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
