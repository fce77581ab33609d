import { toBase64 } from "#platform";
import { hasAttrs } from "../array/attrs.js";
import type { NDArray } from "../array/ndarray.js";
import { namesDType, readNpy, writeNpy } from "../array/npy.js";
import { readNpz, writeNpz } from "../array/npz.js";
import { fromBase64 } from "../base/base64.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { attrsFromJson, attrsToJson } from "./attrs-json.js";
import { firstReading, type TreeObject } from "./nodes.js";

/** An array in the form that JSON stores: its dtype, shape and attributes, and its elements as base64 of an npz. */
export function arrayToJson(array: NDArray): TreeObject {
  return {
    __ver_ndarray__: true,
    dtype: array.dtype,
    shape: [...array.shape],
    ...(hasAttrs(array) && { attrs: attrsToJson(array.attrs, arrayToJson) }),
    data: toBase64(writeNpz(writeNpy(array))),
  };
}

/** An array as YAML and TOML hold it: the text of its JSON form, under one key. */
export function arrayToJsonText(array: NDArray): TreeObject {
  return { __ver_json__: JSON.stringify(arrayToJson(array)) };
}

export function isArrayJson(node: Dict): boolean {
  return (node.__ver_ndarray__ ?? node.__ver_json__ ?? node.__ndarray__ ?? node.__json__) !== undefined;
}

/** Reads either of the forms above, in today's spelling or that of `versionable` 0.1. Throws the reason. */
export function arrayFromJson(node: Dict, reserve: (bytes: number) => void): NDArray {
  const text = node.__ver_json__ ?? node.__json__;
  const form: unknown = typeof text === "string" ? JSON.parse(text) : node;
  const zip = isPlainObject(form) && typeof form.data === "string" ? fromBase64(form.data) : undefined;
  if (!zip) throw new Error("its data is not base64");
  const array = readNpy(readNpz(zip, reserve));
  const { dtype = array.dtype, shape = array.shape, attrs } = form as Dict;
  if (
    !namesDType(String(dtype), array.dtype) ||
    !Array.isArray(shape) ||
    `${shape.map(firstReading)}` !== `${array.shape}`
  ) {
    throw new Error(`its dtype and shape differ from those of its data, ${array.dtype} [${array.shape}]`);
  }
  if (attrs !== undefined) array.attrs = attrsFromJson(attrs, (inner) => arrayFromJson(inner, reserve));
  return array;
}
