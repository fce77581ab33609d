// An array's attributes have no declared types to read them by, so what JSON cannot hold says what it is.
import { toBase64 } from "#platform";
import type { Attrs, AttrValue } from "../array/attrs.js";
import { NDArray } from "../array/ndarray.js";
import { fromBase64 } from "../base/base64.js";
import { isBytes } from "../base/brands.js";
import { type Dict, isObject, isPlainObject, mapValues } from "../base/objects.js";
import { show } from "../base/show.js";
import { isReservedKey } from "../schema/own-envelope.js";
import { firstReading, type Tree, type TreeObject } from "./nodes.js";
import { numberToText } from "./scalar-text.js";

/** Whether every JSON parser gives the number back: some take a large whole float for an integer. */
function isPlainNumber(value: number): boolean {
  return Number.isInteger(value) ? Number.isSafeInteger(value) && !Object.is(value, -0) : Number.isFinite(value);
}

/** Attributes in JSON's own kinds, but for the arrays among them, which become what `packArray` makes. */
export function attrsToJson(attrs: Attrs, packArray: (array: NDArray) => Tree): TreeObject {
  const pack = (value: AttrValue): Tree => {
    if (typeof value === "bigint") return { __ver_int__: String(value) };
    if (typeof value === "number") return isPlainNumber(value) ? value : { __ver_float__: numberToText(value) };
    if (!isObject(value)) return value;
    if (value instanceof NDArray) return packArray(value);
    if (isBytes(value)) return { __ver_bytes__: toBase64(value) };
    return Array.isArray(value) ? value.map(pack) : mapValues(value, pack);
  };
  return mapValues(attrs, pack);
}

function fromTagged(node: Dict, tag: string): AttrValue | undefined {
  const text = node[tag];
  if (typeof text !== "string" || Object.keys(node).length > 1) return undefined;
  if (tag === "__ver_bytes__") return fromBase64(text);
  if (tag === "__ver_int__") return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  const isFloat = tag === "__ver_float__" && /^(?:NaN|-?Infinity|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)$/.test(text);
  return isFloat ? Number(text) : undefined;
}

/** The reverse of `attrsToJson`. Throws the reason. */
export function attrsFromJson(stored: unknown, unpackArray?: (node: Dict) => NDArray): Attrs {
  const unpack = (part: unknown, name: string): AttrValue => {
    const node = firstReading(part);
    if (Array.isArray(node)) return node.map((item) => unpack(item, name));
    if (!isPlainObject(node)) return node as AttrValue;
    const tag = Object.keys(node).find(isReservedKey);
    if (tag === undefined) return mapValues(node, (item) => unpack(item, name));
    const value = tag === "__ver_ndarray__" ? unpackArray?.(node) : fromTagged(node, tag);
    if (value === undefined) throw new Error(`its attribute ${show(name)} is not a valid ${tag}`);
    return value;
  };
  if (!isPlainObject(stored)) throw new Error(`expected an object as its attrs, found ${show(stored)}`);
  return mapValues(stored, unpack);
}
