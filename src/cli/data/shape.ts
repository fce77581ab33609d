import { DTYPES, isDType } from "../../array/dtype.js";
import { NDArray } from "../../array/ndarray.js";
import { elementCount, isShape } from "../../array/ranges.js";
import { isBytes, isDate } from "../../base/brands.js";
import { type Dict, isObject, isPlainObject, mapValues } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { isArrayJson } from "../../tree/array-json.js";
import { attrsFromJson } from "../../tree/attrs-json.js";
import { hasEnvelope, openInstance } from "../../tree/envelope.js";
import { REFERENCE } from "../../tree/keys.js";
import { type Ambiguous, firstReading, Unreadable } from "../../tree/nodes.js";
import { Table } from "../../tree/table.js";

/** What is stored at one place of a document. Items of a list that are alike share one. */
export interface Shape {
  readonly kind: "instance" | "object" | "list" | "array" | "bytes" | "reference" | "value";
  readonly class?: string | undefined;
  readonly version?: number;
  readonly hash?: string | undefined;
  readonly dtype?: string;
  readonly shape?: readonly number[];
  /** Of an array or of bytes, uncompressed. */
  readonly bytes?: number | undefined;
  readonly length?: number;
  readonly byColumn?: true;
  /** A scalar, or the id that a reference means, in a few words. */
  readonly value?: string;
  readonly fields?: Dict<Shape>;
  readonly attrs?: Dict<Shape>;
  /** Each sort of item in a list: how many there are, and the first. */
  readonly items?: readonly (Shape & { count: number })[];
}

const ITEMS_SHOWN = 8;

/** From the header alone. The packed data of text formats stays packed. */
function arrayShape(node: NDArray | Dict): Shape {
  const text = isPlainObject(node) ? (node.__ver_json__ ?? node.__json__) : undefined;
  const header = typeof text === "string" ? JSON.parse(text) : node;
  const dtype = String(header.dtype);
  const shape = [header.shape].flat().map(firstReading);
  const given: Dict =
    node instanceof NDArray ? node.attrs : attrsFromJson(header.attrs ?? {}, (packed) => packed as never);
  const attrs = Object.keys(given).length > 0 && { attrs: mapValues(given, attrShape) };
  if (!isShape(shape)) return { kind: "array", dtype, ...attrs };
  const bytes = isDType(dtype) ? elementCount(shape) * DTYPES[dtype].bytes : undefined;
  return { kind: "array", dtype, shape, bytes, ...attrs };
}

/** A short list, such as the names of axes or a valid range, says most when it is shown whole. */
function attrShape(value: unknown): Shape {
  const isShort = Array.isArray(value) && value.length <= ITEMS_SHOWN && !value.some(isObject);
  return isShort ? { kind: "value", value: `[${value.map(show).join(", ")}]` } : shapeOf(value);
}

/** Items are alike if they hold the same classes at the same versions, so that one old object is never hidden. */
function sortOf({ kind, class: name, version, fields = {}, items = [] }: Shape): string {
  const inner = new Set([...Object.values(fields), ...items].map(sortOf).filter((sort) => sort.includes("@")));
  return `${kind === "instance" ? `${name}@${version}` : kind}(${[...inner].sort()})`;
}

/** Sorts the items of a list, or the records of a sequence, as they come. */
export class Items {
  private readonly sorts = new Map<string, Shape & { count: number }>();
  private length = 0;

  add(shape: Shape): void {
    const sort = sortOf(shape);
    const known = this.sorts.get(sort);
    if (known) known.count++;
    else this.sorts.set(sort, { ...shape, count: 1 });
    this.length++;
  }

  get shape(): Shape {
    return { kind: "list", length: this.length, items: [...this.sorts.values()] };
  }
}

export function shapeOf(stored: unknown): Shape {
  const node = firstReading(stored);
  if (node instanceof Unreadable) return { kind: "value", value: `not read (${(stored as Ambiguous).hint})` };
  if (node instanceof Table) return { ...shapeOf(node.rows()), byColumn: true };
  if (node instanceof NDArray) return arrayShape(node);
  if (isBytes(node)) return { kind: "bytes", bytes: node.length };
  if (Array.isArray(node)) {
    const items = new Items();
    for (const item of node) items.add(shapeOf(item));
    return items.shape;
  }
  if (!isPlainObject(node)) return { kind: "value", value: isDate(node) ? node.toISOString() : show(node) };
  if (isArrayJson(node)) return arrayShape(node);
  if (node[REFERENCE] !== undefined) return { kind: "reference", value: show(firstReading(node[REFERENCE])) };
  const fieldsOf = (data: Dict): Dict<Shape> =>
    Object.fromEntries(Object.entries(data).map(([key, part]) => [key, shapeOf(part)]));
  if (!hasEnvelope(node)) return { kind: "object", fields: fieldsOf(node) };
  const { envelope, data } = openInstance(node, []);
  const { name, version, hash } = envelope;
  return { kind: "instance", class: name, version, hash, fields: fieldsOf(data) };
}
