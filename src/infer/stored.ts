// What a node of a tree is, whichever backend it came from.
import { hasAttrs } from "../array/attrs.js";
import { DTYPES, type DType, isDType } from "../array/dtype.js";
import { NDArray } from "../array/ndarray.js";
import { isBytes, isDate } from "../base/brands.js";
import { LimitError } from "../base/errors.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { isArrayJson } from "../tree/array-json.js";
import { attrsFromJson } from "../tree/attrs-json.js";
import { asCount, hasEnvelope, openInstance } from "../tree/envelope.js";
import { REFERENCE } from "../tree/keys.js";
import { Ambiguous, Deferred, Float, firstReading, narrowInteger, Rows } from "../tree/nodes.js";

export type Stored =
  | { readonly kind: "null" | "boolean" | "bytes" | "timestamp" }
  | { readonly kind: "number"; readonly form: "int" | "bigint" | "float" }
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "list"; readonly items: readonly unknown[] }
  | { readonly kind: "object"; readonly data: Dict }
  | { readonly kind: "array"; readonly dtype: DType | undefined; readonly rank: number; readonly attrs: Dict }
  | { readonly kind: "instance"; readonly name: string; readonly version: number; readonly data: Dict }
  /** To a shared instance of the class with this stored name. */
  | { readonly kind: "reference"; readonly name: string }
  | { readonly kind: "other"; readonly reason: string };

export type StoredAs<Kind extends Stored["kind"]> = Stored & { readonly kind: Kind };

const referredClasses = new WeakMap<object, string>();

/** Notes which class each reference of a document means, which only the whole document tells. */
export function linkReferences(root: Dict): void {
  const names = new Map<number | undefined, string | undefined>();
  const references: Dict[] = [];
  const visit = (stored: unknown): void => {
    const node = firstReading(stored);
    if (isPlainObject(node) && node[REFERENCE] !== undefined) references.push(node);
    else if (isPlainObject(node) && hasEnvelope(node)) {
      const { id, name } = openInstance(node, []).envelope;
      if (id !== undefined) names.set(id, name);
    }
    for (const child of childrenOf(classify(node))) visit(child);
  };
  visit(root);
  for (const reference of references) {
    const name = names.get(asCount(reference[REFERENCE]));
    if (name !== undefined) referredClasses.set(reference, name);
  }
}

/** HDF5 has the array that a number or a short list is stored as for a second reading, and YAML the text of a number. */
function secondReading(stored: unknown): unknown {
  return stored instanceof Ambiguous && !(stored.readings[0] instanceof NDArray) ? stored.readings[1] : undefined;
}

function isFloatForm(reading: unknown): boolean {
  return reading instanceof NDArray
    ? DTYPES[reading.dtype as DType].kind === "f"
    : typeof reading === "string" && reading.includes(".");
}

function asFloats(node: unknown): unknown {
  return Array.isArray(node) ? node.map(asFloats) : typeof node === "number" ? new Float(node) : node;
}

/** From the header alone. */
function packedArray(node: Dict): Stored {
  const text = node.__ver_json__ ?? node.__json__;
  const header = typeof text === "string" ? JSON.parse(text) : node;
  if (!Array.isArray(header?.shape)) return { kind: "other", reason: "an array with no stated shape" };
  const attrs = attrsFromJson(header.attrs ?? {}, (packed) => packed as never);
  return { kind: "array", dtype: isDType(header.dtype) ? header.dtype : undefined, rank: header.shape.length, attrs };
}

function objectOrInstance(node: Dict): Stored {
  if (isArrayJson(node)) return packedArray(node);
  if (node[REFERENCE] !== undefined) {
    const name = referredClasses.get(node);
    return name === undefined
      ? { kind: "other", reason: "a reference to an unknown instance" }
      : { kind: "reference", name };
  }
  if (!hasEnvelope(node)) return { kind: "object", data: node };
  const { envelope, data } = openInstance(node, []);
  if (envelope.name === undefined) return { kind: "other", reason: "an envelope with no class name" };
  return { kind: "instance", name: envelope.name, version: envelope.version, data };
}

export function classify(stored: unknown): Stored {
  const second = secondReading(stored);
  // As a number, a dataset of one element would hide its units.
  const reading = second instanceof NDArray && hasAttrs(second) ? second : firstReading(stored);
  const node = typeof reading === "bigint" ? narrowInteger(reading) : reading;
  if (node === null) return { kind: "null" };
  if (typeof node === "boolean") return { kind: "boolean" };
  if (typeof node === "string") return { kind: "text", text: node };
  if (typeof node === "bigint") return { kind: "number", form: "bigint" };
  if (typeof node === "number" || node instanceof Float) {
    const isInt = Number.isSafeInteger(node) && !Object.is(node, -0) && !isFloatForm(second);
    return { kind: "number", form: isInt ? "int" : "float" };
  }
  if (Array.isArray(node)) return { kind: "list", items: isFloatForm(second) ? node.map(asFloats) : node };
  if (node instanceof Rows) return { kind: "list", items: node.rows() };
  if (node instanceof NDArray) return { kind: "array", dtype: node.dtype, rank: node.shape.length, attrs: node.attrs };
  if (isBytes(node)) return { kind: "bytes" };
  if (isDate(node)) return { kind: "timestamp" };
  if (isPlainObject(node)) return objectOrInstance(node);
  const isLarge = stored instanceof Deferred && stored.error instanceof LimitError;
  return { kind: "other", reason: isLarge ? "too large to read" : "no value that hashpin can read" };
}

export function only<Kind extends Stored["kind"]>(kind: Kind, all: readonly Stored[]): StoredAs<Kind>[] {
  return all.filter((stored): stored is StoredAs<Kind> => stored.kind === kind);
}

export function childrenOf(stored: Stored): readonly unknown[] {
  return "items" in stored ? stored.items : "data" in stored ? Object.values(stored.data) : [];
}

/** Whether `t.json()` would load a value and write it back as it was. */
export function isJson(stored: Stored): boolean {
  return (
    ["null", "boolean", "number", "text", "list", "object"].includes(stored.kind) &&
    childrenOf(stored).every((child) => isJson(classify(child)))
  );
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** For each key of some objects, the values of those that have it. */
export type Columns = ReadonlyMap<string, readonly Stored[]>;

export function columnsOf(objects: readonly Dict[]): Columns {
  const columns = new Map<string, Stored[]>();
  for (const object of objects) {
    for (const [key, node] of Object.entries(object)) {
      const stored = classify(node);
      if (!columns.get(key)?.push(stored)) columns.set(key, [stored]);
    }
  }
  return columns;
}
