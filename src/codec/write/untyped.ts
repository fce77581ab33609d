import { NDArray } from "../../array/ndarray.js";
import { isBytes, isDate, localBytes } from "../../base/brands.js";
import { type Dict, isPlainObject, setOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { hasForm } from "../../schema/accept.js";
import { classOfValue, definitionOfValue } from "../../schema/definition.js";
import { mismatch } from "../../schema/expected.js";
import { keptOf } from "../../schema/kept.js";
import type { TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import { Deferred, Float, type Tree, type TreeObject, Unreadable, Vector } from "../../tree/nodes.js";
import { Reader } from "../read/reader.js";
import { view } from "../read/view.js";
import { writeArray } from "./array.js";
import { checkKey } from "./dict.js";
import { VIEWER, writeInstance } from "./instance.js";
import { arranged } from "./shape.js";
import type { Writer } from "./writer.js";

/** Writes data that has no type: a `t.json()` value if that type is given, or else what a step saw or made. */
export function writeUntyped(value: unknown, writer: Writer, json?: TypeNode): Tree {
  if (json && !hasForm(json, value)) return writer.refuse(mismatch(json, value));
  if (typeof value === "string") return writer.text(value);
  if (typeof value === "number" || typeof value === "bigint") writer.requireBare(value);
  if (typeof value === "bigint") return writer.bigint(value);
  if (typeof value === "number")
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? value : writer.float(value);
  if (value === null || value === undefined || typeof value === "boolean") return value ?? null;
  if (value instanceof NDArray) return writeArray(value, writer);
  const isList = Array.isArray(value);
  if (!isList && !isPlainObject(value)) {
    if (value instanceof Float || value instanceof Vector) return value;
    if (value instanceof Deferred && writer.native.deferred) return value;
    if (value instanceof Deferred && value.readings[0] instanceof Unreadable)
      return writer.refuse(`this unknown field cannot be written in this format, so drop it in a step. ${value.hint}`);
    if (definitionOfValue(value)) return writeInstance(classOfValue(value), value as Dict, writer);
    // A backend is given only dates and bytes of this realm.
    if (isDate(value) && writer.native.datetime) return new Date(value.getTime());
    if (isBytes(value) && writer.native.bytes) return localBytes(value);
    const plain = view(value, new Reader(undefined, { limits: writer.limits }, {}, VIEWER));
    return plain === value
      ? writer.refuse(`found ${show(value)}, which cannot be stored`)
      : writeUntyped(plain, writer);
  }
  writer.enter(value, "A JSON value cannot hold a cycle.");
  let written = (isList ? [] : {}) as TreeObject;
  const { unspelled, enclosed } = writer;
  const isInstance = !json && Object.hasOwn(value, ENVELOPE);
  writer.enclosed ||= isInstance;
  for (const [key, part] of isList ? value.entries() : Object.entries(value)) {
    writer.keys.push(key);
    if (typeof key === "string" && json) checkKey(key, writer);
    else if (typeof key === "string") writer.text(key);
    if (json || isList || part !== undefined) setOwn(written, key as string, writeUntyped(part, writer, json));
    writer.keys.pop();
  }
  writer.leave();
  const kept = keptOf(value);
  if (!isList) written = kept ? arranged(written, kept.keys, writer) : writer.inOrder(written, Object.keys(value));
  if (isInstance) writer.spellNumbers(written, unspelled);
  writer.enclosed = enclosed;
  return written;
}
