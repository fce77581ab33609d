import { toBase64 } from "#platform";
import type { TypedArray } from "../../array/dtype.js";
import { NDArray } from "../../array/ndarray.js";
import { isBytes, isDate, isMap, isRegExp, isSet, typedArrayName } from "../../base/brands.js";
import type { PathKey } from "../../base/errors.js";
import { orderedLike, orderedObject } from "../../base/key-order.js";
import { type Dict, getOwn, isObject, isPlainObject, mapValues, setOwn } from "../../base/objects.js";
import { definitionOfValue } from "../../schema/definition.js";
import { Kept, setKept } from "../../schema/kept.js";
import { isArrayJson } from "../../tree/array-json.js";
import { closeInstance, hasEnvelope, openInstance } from "../../tree/envelope.js";
import { KeyedTable } from "../../tree/keyed-table.js";
import { Ambiguous, Deferred, Float, firstReading, narrowInteger, Rows, Unreadable, Vector } from "../../tree/nodes.js";
import { sameView } from "../../tree/same-view.js";
import { datetimeToText, regexpToText } from "../../tree/scalar-text.js";
import type { Reader } from "./reader.js";

/** The text of what some backends store natively and others as text. */
export function textOf(node: unknown): string | undefined {
  if (typeof node === "string") return node;
  if (isDate(node)) return Number.isNaN(node.getTime()) ? undefined : datetimeToText(node);
  if (isRegExp(node)) return regexpToText(node);
  return isBytes(node) ? toBase64(node) : undefined;
}

/** A shallow copy of a stored object or list. A nested instance gets today's envelope, with its hints applied. */
export function open(stored: unknown, reader: Reader): Dict | unknown[] | undefined {
  const node = firstReading(stored);
  if (Array.isArray(node) || isSet(node)) return [...node];
  if (node instanceof Vector) return [...node.values];
  if (node instanceof Rows) return [...node.rows()];
  if (isMap(node)) return orderedObject([...node].map(([key, value]) => [textOf(key) ?? String(key), value]));
  if (definitionOfValue(node)) return reader.viewer.instance(node as Dict, reader.limits);
  if (!isPlainObject(node) || isArrayJson(node)) return undefined;
  if (!hasEnvelope(node)) return orderedLike({ ...node }, node);
  const { envelope, data } = openInstance(node, reader.keys);
  return closeInstance(envelope, data);
}

/** `Float` and `Vector` are met by the steps of a downgrade. */
function isRicherThanView(node: unknown): boolean {
  if (node instanceof KeyedTable) return false;
  return node instanceof Ambiguous || node instanceof Float || node instanceof Vector;
}

type Keeps = "order" | "everything" | undefined;

function viewPart(part: unknown, key: PathKey, reader: Reader, keeps: Keeps): unknown {
  if (typeof part !== "object") return typeof part === "bigint" ? narrowInteger(part) : part;
  reader.keys.push(key);
  const viewed = view(part, reader, keeps);
  reader.keys.pop();
  return viewed;
}

function viewList(list: readonly unknown[], reader: Reader, keeps: Keeps): unknown[] {
  reader.checkDepth();
  const copy = [...list];
  for (let index = 0; index < copy.length; index++) copy[index] = viewPart(copy[index], index, reader, keeps);
  return copy;
}

function viewObject(object: Dict, reader: Reader, keeps: Keeps): Dict {
  reader.checkDepth();
  const keys = Object.keys(object);
  const copy: Dict = {};
  for (const key of keys) setOwn(copy, key, viewPart(object[key], key, reader, keeps));
  // A user's function gets no proxy, which `structuredClone` would refuse.
  if (orderedLike(copy, object) === copy) return copy;
  reader.viewDropped = true;
  return keeps ? setKept(copy, new Kept(keys)) : copy;
}

/**
 * A deep copy of stored data, or of what a step made, in the one form that untyped steps see. For a class that `keeps` a
 * file's shape, it also notes the order of keys, and for values that no field shows, leaves dates and bytes native.
 */
export function view(node: unknown, reader: Reader, keeps?: Keeps): unknown {
  if (!isObject(node)) return typeof node === "bigint" ? narrowInteger(node) : node;
  if (Array.isArray(node)) return viewList(node, reader, keeps);
  if (isPlainObject(node) && !hasEnvelope(node))
    return isArrayJson(node) ? reader.decodeArray(node) : viewObject(node, reader, keeps);
  if (isRicherThanView(node)) reader.viewDropped = true;
  if (node instanceof Deferred) {
    if (reader.spares === "all" || (reader.spares && node.readings[0] instanceof Unreadable)) return node;
    if (node.error) throw node.error;
  }
  if (node instanceof Ambiguous) return view(node.readings[0], reader, keeps);
  if (node instanceof Float) return node.value;
  const container = open(node, reader);
  if (container)
    return Array.isArray(container) ? viewList(container, reader, keeps) : viewObject(container, reader, keeps);
  if (isPlainObject(node)) return reader.decodeArray(node);
  if (keeps === "everything" && (isDate(node) || isBytes(node)))
    return isDate(node) ? new Date(node) : new Uint8Array(node);
  return textOf(node) ?? (typedArrayName(node) ? new NDArray(node as TypedArray) : node);
}

/** What a step has made of a node, in a form by which the source knows it again after a rename. */
function successorOf(node: unknown, edited: unknown, { source }: Reader): unknown {
  if (!source || !(node instanceof Deferred) || edited === undefined) return edited;
  const successor = isObject(edited) ? edited : new Ambiguous([edited as never]);
  source.converted(node, successor);
  return successor;
}

/**
 * Gives back their other readings to the parts that a step did not change, so that YAML's `1.10` is still that text
 * for a string field afterwards.
 */
export function restore(node: unknown, edited: unknown, reader: Reader): unknown {
  if (isRicherThanView(node)) return sameView(view(node, reader), edited) ? node : successorOf(node, edited, reader);
  // The order of keys may be in a table's rows, or in the hints of a nested instance.
  const isClosed =
    node instanceof Rows || node instanceof KeyedTable || isMap(node) || (isPlainObject(node) && hasEnvelope(node));
  const stored = isClosed ? open(node, reader) : node;
  if (Array.isArray(stored) && Array.isArray(edited))
    return edited.map((part, index) => restore(stored[index], part, reader));
  if (!isPlainObject(stored) || !isPlainObject(edited)) return edited;
  const removed = Object.keys(stored).filter((key) => !Object.hasOwn(edited, key));
  const restored = mapValues(edited, (part, key) => {
    if (Object.hasOwn(stored, key)) return restore(getOwn(stored, key), part, reader);
    // A new key that holds what exactly one removed key held is a rename.
    const sources = removed.length > 100 ? [] : removed.filter((old) => sameView(view(stored[old], reader), part));
    return sources.length === 1 ? restore(stored[sources[0]], part, reader) : part;
  });
  return orderedLike(restored, stored);
}
