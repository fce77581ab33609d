import { isMap, isSet } from "../../base/brands.js";
import { messageOf } from "../../base/errors.js";
import { orderedLike } from "../../base/key-order.js";
import { type Dict, isObject, isPlainObject, setOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { checkJson } from "../../schema/accept.js";
import { copyValue } from "../../schema/defaults.js";
import type { Definition } from "../../schema/definition.js";
import { mismatch } from "../../schema/expected.js";
import { Kept, setKept } from "../../schema/kept.js";
import { settled } from "../../schema/lazy.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { isStoredAs } from "../../schema/union.js";
import { isArrayJson } from "../../tree/array-json.js";
import { hasEnvelope } from "../../tree/envelope.js";
import { KeyedTable } from "../../tree/keyed-table.js";
import { keyFromText } from "../../tree/map-keys.js";
import { Ambiguous, Deferred, firstReading, Rows } from "../../tree/nodes.js";
import type { Table } from "../../tree/table.js";
import { arrayToLists, readArray, storedArray } from "./array.js";
import { readObject } from "./fields.js";
import { readInstance } from "./instance.js";
import { readPattern } from "./pattern.js";
import type { Reader } from "./reader.js";
import { NO_MATCH, readScalar } from "./scalar.js";
import { readShortcuts } from "./shortcuts.js";
import { noteSpelling } from "./spelling.js";
import { readUnion, storedKindOf } from "./union.js";
import { open, view } from "./view.js";

function itemsOf(node: unknown, reader: Reader): readonly unknown[] | undefined {
  if (Array.isArray(node)) return node;
  if (node instanceof Rows) return node.rows();
  if (isSet(node)) return [...node];
  const array = storedArray(node, reader);
  return array && arrayToLists(array, reader);
}

function readSequence(
  spec: SpecOf<"list" | "set" | "frozenset" | "tupleOf" | "tuple">,
  node: unknown,
  owner: Definition,
  reader: Reader,
): unknown {
  let values =
    node instanceof Rows && spec.kind !== "tuple"
      ? readShortcuts.table?.(spec.item, node as Table, owner, reader)
      : undefined;
  if (!values) {
    const items = itemsOf(node, reader);
    if (!items || (spec.kind === "tuple" && items.length !== spec.items.length)) return NO_MATCH;
    values = [...items];
    const floats = spec.kind !== "tuple" && spec.item.spec.kind === "float" && !spec.item.constrained;
    for (let index = 0; index < values.length; index++) {
      if (floats && typeof values[index] === "number") continue;
      reader.keys.push(index);
      values[index] = readValue(spec.kind === "tuple" ? spec.items[index] : spec.item, values[index], owner, reader);
      reader.keys.pop();
    }
  }
  return spec.kind === "set" || spec.kind === "frozenset" ? new Set(values) : values;
}

/** Undefined unless each text is plainly a key of the type. */
function keysOf(type: TypeNode, texts: readonly string[]): readonly (string | number)[] | undefined {
  if (type.constrained) return undefined;
  if (type.spec.kind === "string") return texts;
  const numbers = type.spec.kind === "int" ? texts.map(Number) : undefined;
  return numbers?.every((key, index) => Number.isSafeInteger(key) && String(key) === texts[index])
    ? numbers
    : undefined;
}

/** Reads a dict that is stored by column without building its stored rows, or gives undefined. */
function readKeyed(spec: SpecOf<"record" | "map">, node: KeyedTable, owner: Definition, reader: Reader): unknown {
  const keys = owner.unknown === "keep" ? undefined : spec.kind === "record" ? node.keys : keysOf(spec.key, node.keys);
  const values = keys && readShortcuts.table?.(spec.value, node.values, owner, reader, node.keys);
  if (!values) return undefined;
  if (spec.kind === "map") return new Map(keys.map((key, index) => [key, values[index]]));
  const record: Dict = {};
  for (let index = 0; index < keys.length; index++) setOwn(record, node.keys[index], values[index]);
  return record;
}

function readDict(spec: SpecOf<"record" | "map">, node: unknown, owner: Definition, reader: Reader): unknown {
  const byColumn = node instanceof KeyedTable && readKeyed(spec, node, owner, reader);
  if (byColumn) return byColumn;
  const stored = isMap(node) ? open(node, reader) : firstReading(node);
  if (!isPlainObject(stored) || storedKindOf(stored) !== "dict") return NO_MATCH;
  const record: Dict = {};
  const map = new Map<unknown, unknown>();
  for (const text of Object.keys(stored)) {
    if (reader.skips(text)) continue;
    reader.keys.push(text);
    if (spec.kind === "record") setOwn(record, text, readValue(spec.value, stored[text], owner, reader));
    else {
      const before = reader.issues.length;
      const key = readValue(spec.key, spec.key.spec.kind === "string" ? text : keyFromText(text), owner, reader);
      if (reader.issues.length === before && map.has(key))
        reader.fail(`this key repeats ${show(key)}. Remove one of the two.`);
      map.set(key, readValue(spec.value, stored[text], owner, reader));
    }
    reader.keys.pop();
  }
  if (spec.kind === "map") return map;
  return owner.unknown === "keep" && orderedLike(record, stored) !== record
    ? setKept(record, new Kept(Object.keys(stored)))
    : record;
}

function reservedInJson(key: string): string | undefined {
  return isReservedKey(key) ? "expected a JSON value, found a key that is reserved for the stored format" : undefined;
}

function readCustom(
  type: TypeNode,
  { wire, codec, name }: SpecOf<"custom">,
  node: unknown,
  owner: Definition,
  reader: Reader,
): unknown {
  // A step may have made the value itself.
  if (storedKindOf(firstReading(node)) === undefined && codec.is(node)) return node;
  const before = reader.issues.length;
  const stored = readValue(wire, node, owner, reader);
  if (reader.issues.length > before) return undefined;
  try {
    const value = codec.decode(stored);
    return codec.is(value) ? value : reader.fail(`${mismatch(type, value)} from its decode`);
  } catch (error) {
    return reader.fail(`${show(stored)} is not a valid ${name}: ${messageOf(error)}`);
  }
}

/** The reading that the declared type asks for. */
function choose(type: TypeNode, node: Ambiguous): unknown {
  const { spec } = type;
  if (node instanceof KeyedTable && "key" in spec) return node;
  const { readings } = node;
  if (spec.kind === "literal" || spec.kind === "enum")
    return readings.find((reading) => spec.values.includes(reading as string)) ?? readings[0];
  const index = readings.findIndex((reading) => isStoredAs(type, storedKindOf(reading) ?? "null"));
  return readings[Math.max(index, 0)];
}

function readParts(type: TypeNode, node: unknown, owner: Definition, reader: Reader): unknown {
  const { spec } = type;
  switch (spec.kind) {
    case "list":
    case "set":
    case "frozenset":
    case "tupleOf":
    case "tuple":
      return readSequence(spec, node, owner, reader);
    case "record":
    case "map":
      return readDict(spec, node, owner, reader);
    case "ndarray":
    case "typedArray":
      return readArray(spec, node, owner, reader);
    case "object":
      return readObject(spec.fields, node, owner, reader);
    case "union":
      return readUnion(spec, node, owner, reader);
    case "custom":
      return readCustom(type, spec, node, owner, reader);
    case "regexp":
      return readPattern(node, reader);
    case "json": {
      const value = view(node, reader, owner.unknown === "keep" ? "order" : undefined);
      // A view may also hold arrays, instances and whatever a step made.
      checkJson(type, value, reader, undefined, reservedInJson);
      return value;
    }
    default:
      return readScalar(type, node);
  }
}

/** Says what a node really is, where that is more than its outer form. */
function describeMismatch(type: TypeNode, stored: unknown, reader: Reader): string {
  const node = firstReading(stored);
  if (isPlainObject(node) && hasEnvelope(node)) return mismatch(type, node).replace(/an object$/, "a versioned object");
  const found =
    node instanceof Rows
      ? new Array(node.length)
      : isPlainObject(node) && isArrayJson(node)
        ? reader.decodeArray(node)
        : node;
  return mismatch(type, found) + (stored instanceof Ambiguous && stored.hint ? `. ${stored.hint}` : "");
}

function useFallback(type: TypeNode, node: unknown, owner: Definition, reader: Reader): unknown {
  const { value, issues } = reader.attempt(() => readValue(type, node, owner, reader, false));
  if (issues.length === 0) return value;
  reader.warn("FALLBACK_USED", reader.path, () => `${issues[0].message}. The fallback is used instead.`);
  return copyValue(type, type.modifiers.fallback?.value);
}

/**
 * The interpreter: turns a stored node into a value of its type, or records issues. `owner` is the class that the
 * type belongs to.
 */
export function readValue(
  given: TypeNode,
  stored: unknown,
  owner: Definition,
  reader: Reader,
  mayFallBack = true,
): unknown {
  const declared = given.lazy ? settled(given) : given;
  if (stored instanceof Deferred && stored.error) throw stored.error;
  if (declared.modifiers.fallback && mayFallBack) return useFallback(declared, stored, owner, reader);
  // Nullable types and classes are handled in this frame, to spare stack in deeply nested instances.
  const pair = declared.spec.kind === "union" ? declared.spec.pair : undefined;
  if (pair && !(stored instanceof KeyedTable) && (firstReading(stored) ?? null) === null)
    return pair.nothing.spec.kind === "null" ? null : undefined;
  const type = pair?.present ?? declared;
  if (pair && type.modifiers.fallback && mayFallBack) return useFallback(type, stored, owner, reader);
  const { spec } = type;
  if (given.lazy && isObject(stored)) reader.checkDepth();
  const before = reader.issues.length;
  const node =
    stored instanceof Ambiguous && spec.kind !== "union" && spec.kind !== "custom" ? choose(type, stored) : stored;
  const value =
    spec.kind === "class" ? readInstance(spec.resolve(), node, reader) : readParts(type, node, owner, reader);
  if (value === NO_MATCH) return reader.fail(describeMismatch(declared, stored, reader));
  if (stored instanceof Deferred && reader.issues.length === before) noteSpelling(type, stored, value, owner, reader);
  if (type.constrained) reader.constrain(type, value, before);
  if (pair && declared.constrained) reader.constrain(declared, value, before);
  return value;
}
