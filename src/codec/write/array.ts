import { hasAttrs, sameAttrs } from "../../array/attrs.js";
import { elementsToBytes } from "../../array/bytes.js";
import { DTYPES } from "../../array/dtype.js";
import { NDArray, sourceOf, standInFor } from "../../array/ndarray.js";
import { isBytes } from "../../base/brands.js";
import { ValidationError } from "../../base/errors.js";
import { type Dict, isPlainObject, setOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { isWellFormed } from "../../base/unicode.js";
import { acceptArray } from "../../schema/array-type.js";
import type { Definition } from "../../schema/definition.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import type { Field, SpecOf } from "../../schema/type-node.js";
import { arrayToJson } from "../../tree/array-json.js";
import { tooDeep } from "../../tree/limits.js";
import type { Tree } from "../../tree/nodes.js";
import { writeValue } from "./value.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

function checkAttr(value: unknown, key: string | number, writer: Writer): void {
  writer.keys.push(key);
  if (writer.keys.length > writer.limits.depth) throw tooDeep(writer.limits, writer.keys);
  if (typeof key === "string" && isReservedKey(key)) writer.refuse("this name is reserved. Rename the attribute.");
  if ([key, value].some((text) => typeof text === "string" && !isWellFormed(text))) {
    writer.refuse("an attribute cannot hold a lone surrogate. Call toWellFormed() on the text.");
  } else if (value instanceof NDArray) checkAttr(value.attrs, "attrs", writer);
  else if (Array.isArray(value)) for (const [index, item] of value.entries()) checkAttr(item, index, writer);
  else if (isPlainObject(value)) for (const name of Object.keys(value)) checkAttr(value[name], name, writer);
  else if (value !== null && !isBytes(value) && !["boolean", "number", "bigint", "string"].includes(typeof value)) {
    writer.refuse(
      `expected null, a boolean, a number, text, bytes, an NDArray, or a list or object of those, found ${show(value)}. ` +
        "Convert it, or declare its type with t.ndarray().attrs({ ... }).",
    );
  }
  writer.keys.pop();
}

export function writeArray(array: NDArray, writer: Writer): Tree {
  const { native, issues } = writer;
  const [isAnnotated, issuesBefore] = [hasAttrs(array), issues.length];
  if (isAnnotated) checkAttr(array.attrs, "attrs", writer);
  if (issues.length > issuesBefore) return null;
  try {
    // A backend that knows nothing of attributes would drop them.
    if (!native.ndarray || (isAnnotated && !native.arrayAttrs)) return arrayToJson(array);
    // Checked here, where the path is known.
    const narrow = array.dtype === "float16" || DTYPES[array.dtype].kind === "b";
    if (narrow && !sourceOf(array)) elementsToBytes(array.data, array.dtype);
    return array;
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    return writer.refuse(error.message);
  }
}

/** Attributes with the declared ones in their stored form, which is the same for every backend. */
function storedAttrs(fields: readonly Field[], attrs: Dict, owner: Definition, writer: Writer): Dict {
  const scratch = new Writer({ ...VIEW_NATIVES, bytes: true }, { limits: writer.limits });
  scratch.keys.push(...writer.keys, "attrs");
  const stored: Dict = {};
  for (const [name, value] of Object.entries(attrs)) {
    const field = fields.find((other) => other.name === name);
    scratch.keys.push(name);
    if (!field) setOwn(stored, name, value);
    else if (value !== undefined) setOwn(stored, field.key, writeValue(field.type, value, owner, scratch));
    scratch.keys.pop();
  }
  writer.issues.push(...scratch.issues);
  return stored;
}

export function writeDeclaredArray(spec: SpecOf<"ndarray">, array: NDArray, owner: Definition, writer: Writer): Tree {
  const before = writer.issues.length;
  const accepted = acceptArray(spec, array, writer);
  if (writer.issues.length > before) return null;
  const attrs = spec.attrs && storedAttrs(spec.attrs, accepted.attrs, owner, writer);
  return writeArray(!attrs || sameAttrs(attrs, array.attrs) ? array : standInFor(array, attrs), writer);
}
