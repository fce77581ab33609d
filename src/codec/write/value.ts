import { toBase64 } from "#platform";
import type { TypedArray } from "../../array/dtype.js";
import { type Complex, NDArray } from "../../array/ndarray.js";
import { isBytes, isDate, isMap, isSet, localBytes } from "../../base/brands.js";
import { messageOf } from "../../base/errors.js";
import { type Dict, isObject, isPlainObject, setOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { accept, hasForm, memberFor } from "../../schema/accept.js";
import { checkConstraints } from "../../schema/constraints.js";
import { classOfValue, type Definition, definitionOfValue, findByName } from "../../schema/definition.js";
import { mismatch } from "../../schema/expected.js";
import { keptOf } from "../../schema/kept.js";
import { settled } from "../../schema/lazy.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { holdsNull, isStoredAs } from "../../schema/union.js";
import { ENVELOPE } from "../../tree/keys.js";
import { keyFromText, keyToText } from "../../tree/map-keys.js";
import { Deferred, Float, type Tree, type TreeObject, Unreadable, Vector } from "../../tree/nodes.js";
import { datetimeToText, regexpFromText, regexpToText, rememberedText } from "../../tree/scalar-text.js";
import { Reader } from "../read/reader.js";
import { forEachContainer } from "../read/references.js";
import { dictCandidates, lastResortOf, storedKindOf } from "../read/union.js";
import { view } from "../read/view.js";
import { writeArray, writeDeclaredArray } from "./array.js";
import { dictByColumn, listByColumn } from "./by-column.js";
import { VIEWER, writeCarried, writeInstance, writeObject } from "./instance.js";
import { readsBack } from "./read-back.js";
import { inStableOrder } from "./set-order.js";
import { arranged } from "./shape.js";
import { Sharing } from "./sharing.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

const VECTOR_KINDS: Partial<Record<string, Vector["kind"]>> = {
  int: "int",
  bigint: "int",
  float: "float",
  string: "str",
  boolean: "bool",
};

export function writeDatetime(date: Date, { native }: Writer): Tree {
  return native.datetime && rememberedText(date) === undefined ? new Date(date.getTime()) : datetimeToText(date);
}

function writeSequence(
  spec: SpecOf<"list" | "set" | "frozenset" | "tupleOf" | "tuple">,
  value: unknown,
  owner: Definition,
  writer: Writer,
): Tree {
  const items = isSet(value) ? inStableOrder(value) : (value as unknown[]);
  const table = spec.kind !== "tuple" && listByColumn(spec.item, items, owner, writer);
  if (table) return table;
  const unspelled = writer.unspelled;
  const written = [...items] as Tree[];
  const floats = spec.kind !== "tuple" && spec.item.spec.kind === "float" && !spec.item.constrained;
  for (let index = 0; index < written.length; index++) {
    const item = written[index];
    if (floats && typeof item === "number") written[index] = writer.float(item);
    else {
      writer.keys.push(index);
      written[index] = writeValue(spec.kind === "tuple" ? spec.items[index] : spec.item, item, owner, writer);
      writer.keys.pop();
    }
  }
  if (!writer.native.vector || writer.unspelled > unspelled) return written;
  const [kind, ...others] = (spec.kind === "tuple" ? spec.items : [spec.item]).map(
    (type) => VECTOR_KINDS[type.spec.kind],
  );
  if (!kind || others.some((other) => other !== kind)) return written;
  return new Vector(kind, (kind === "float" ? [...items] : written) as number[]);
}

function checkKey(key: string, writer: Writer): void {
  if (isReservedKey(key)) writer.fail(`the key ${show(key)} is reserved for the stored format. Rename it.`);
  writer.text(key);
}

/** The text of a map key, after making sure that it loads as the same key. */
function writeKey(type: TypeNode, key: unknown, owner: Definition, writer: Writer): string | undefined {
  if (type.spec.kind === "string" && !type.constrained && typeof key === "string") return key;
  const scratch = new Writer(VIEW_NATIVES, {});
  const text = keyToText(writeValue(type, key, owner, scratch));
  if (scratch.issues.length > 0) return writer.fail(`a key is wrong: ${scratch.issues[0].message}`);
  if (type.spec.kind === "string" || readsBack(type, keyFromText(text), key, owner)) return text;
  return writer.fail(
    `the key ${show(key)} would load as another value, because keys are stored as text. Use one type of key.`,
  );
}

function writeDict(spec: SpecOf<"record" | "map">, value: unknown, owner: Definition, writer: Writer): Tree {
  const table = dictByColumn(spec, value, owner, writer);
  if (table) return table;
  const written: TreeObject = {};
  const order: string[] = [];
  for (const [key, item] of isMap(value) ? value : Object.entries(value as Dict)) {
    const text = writeKey(spec.key, key, owner, writer);
    if (text === undefined || writer.skips(text)) continue;
    writer.keys.push(text);
    checkKey(text, writer);
    if (Object.hasOwn(written, text)) writer.fail("two keys are stored as this text, and one value would be lost");
    setOwn(written, text, writeValue(spec.value, item, owner, writer));
    order.push(text);
    writer.keys.pop();
  }
  return isMap(value) ? writer.inMapOrder(written, order) : arranged(written, keptOf(value as Dict)?.keys, writer);
}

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

function holdsReservedKey(root: Dict): boolean {
  let found = false;
  forEachContainer(root, (node) => {
    found ||= !Array.isArray(node) && Object.keys(node).some(isReservedKey);
  });
  return found;
}

/** Writes what the last resort of a union has taken, where that is or holds an instance of an unknown class. */
function writeUnknownInstance(member: TypeNode, { members }: SpecOf<"union">, value: Dict, writer: Writer): Tree {
  const name = String((value[ENVELOPE] as Dict | undefined)?.object);
  if (members.some(({ spec }) => spec.kind === "class" && findByName(spec.resolve(), name)))
    return writer.refuse(`this plain object would load as an instance of ${name}. Convert it with fromPlain.`);
  const reader = new Reader(undefined, { limits: writer.limits }, {}, VIEWER);
  reader.keys.push(...writer.keys);
  accept(member, value, writer);
  return writeCarried(view(value, reader, "order"), writer);
}

function writeUnion(type: TypeNode, spec: SpecOf<"union">, value: unknown, owner: Definition, writer: Writer): Tree {
  if (value === undefined && holdsNull(type)) {
    return writer.refuse("undefined would load as null here. Use null, or take null out of the type.");
  }
  const member = memberFor(spec, value) as TypeNode;
  const before = writer.issues.length;
  if (member === lastResortOf(spec.members) && isPlainObject(value) && holdsReservedKey(value))
    return writeUnknownInstance(member, spec, value, writer);
  const written = writeValue(member, value, owner, writer);
  if ((typeof value === "number" || typeof value === "bigint") && isStoredAs(type, "text")) writer.requireBare(value);
  if (!spec.overlaps || !writer.checksUnions || writer.issues.length > before) return written;
  // Only a member that a reader would not try first is in doubt.
  if (isPlainObject(written) && member.spec.kind !== "custom") {
    const isNamed = storedKindOf(written) === "instance" && member.spec.kind === "class";
    if (isNamed || dictCandidates(spec.members, written, owner).members[0] === member) return written;
  }
  const scratch = new Writer(VIEW_NATIVES, { limits: writer.limits });
  scratch.checksUnions = false;
  // A value that holds instances is told apart by their envelopes, and with `sharedRefs` it may hold a cycle.
  if (writer.sharing) scratch.sharing = new Sharing();
  const stored = writeValue(member, value, owner, scratch);
  if (!scratch.sharing?.envelopes.size && !readsBack(type, stored, value, owner, writer.enclosed)) {
    writer.fail(`${show(value)} would load as another member of its union. Make the members differ once stored.`);
  }
  return written;
}

function writeCustom({ codec, wire, name }: SpecOf<"custom">, value: unknown, owner: Definition, writer: Writer): Tree {
  let stored: unknown;
  try {
    stored = codec.encode(value);
  } catch (error) {
    return writer.refuse(`the encode of ${name} threw: ${messageOf(error)}`);
  }
  return writeValue(wire, stored, owner, writer);
}

function writeParts(type: TypeNode, value: unknown, owner: Definition, writer: Writer): Tree {
  const { spec } = type;
  const { native } = writer;
  switch (spec.kind) {
    case "int":
      // Adding zero turns -0 into 0.
      return (value as number) + 0;
    case "bigint":
      return writer.bigint(value as bigint);
    case "float":
    case "duration":
      return writer.float(value as number);
    case "complex": {
      const { re, im } = value as Complex;
      const whole = native.vector && !writer.needsText(re) && !writer.needsText(im);
      return whole ? new Vector("complex", [re, im]) : [writer.float(re), writer.float(im)];
    }
    case "bytes":
      return native.bytes ? new Uint8Array(value as Uint8Array) : toBase64(value as Uint8Array);
    case "datetime":
      return writeDatetime(value as Date, writer);
    case "regexp": {
      const text = regexpToText(value as RegExp);
      return String(regexpFromText(text)) === String(value) ? writer.text(text) : writer.refuse(mismatch(type, text));
    }
    case "ndarray":
      return writeDeclaredArray(spec, value as NDArray, owner, writer);
    case "typedArray":
      return writeArray(new NDArray(value as TypedArray), writer);
    case "list":
    case "set":
    case "frozenset":
    case "tupleOf":
    case "tuple":
      return writeSequence(spec, value, owner, writer);
    case "record":
    case "map":
      return writeDict(spec, value, owner, writer);
    case "object":
      return writeObject(spec.fields, value as Dict, owner, writer);
    case "union":
      return writeUnion(type, spec, value, owner, writer);
    case "custom":
      return writeCustom(spec, value, owner, writer);
    case "json":
      return writeUntyped(value, writer, type);
    default:
      return typeof value === "string" ? writer.text(value) : value === 0 ? 0 : ((value ?? null) as Tree);
  }
}

/** A recursive type has no instance on its way down to notice a cycle or too great a depth. */
function writeRecursive(type: TypeNode, value: object, owner: Definition, writer: Writer): Tree {
  const member = type.spec.kind === "union" ? memberFor(type.spec, value) : type;
  const isWatched = member?.spec.kind === "class" || member?.spec.kind === "json";
  if (!isWatched) writer.enter(value, "Only instances of a class can be in a cycle.");
  const written = writeParts(type, value, owner, writer);
  if (!isWatched) writer.leave();
  return written;
}

/** The interpreter: validates a value and gives its stored form, or records issues. */
export function writeValue(given: TypeNode, value: unknown, owner: Definition, writer: Writer): Tree {
  const declared = given.lazy ? settled(given) : given;
  if (!hasForm(declared, value)) return writer.refuse(mismatch(declared, value));
  // Nullable types and classes are handled in this frame, to spare stack in deeply nested instances.
  const pair = declared.spec.kind === "union" ? declared.spec.pair : undefined;
  if (pair && (value ?? null) === null) return null;
  const type = pair?.present ?? declared;
  const { spec } = type;
  const before = writer.issues.length;
  const written =
    spec.kind === "class"
      ? writeInstance(spec.resolve(), value as Dict, writer)
      : given.lazy && isObject(value)
        ? writeRecursive(type, value, owner, writer)
        : writeParts(type, value, owner, writer);
  if (type.constrained && writer.issues.length === before) checkConstraints(type, value, writer);
  if (pair && declared.constrained && writer.issues.length === before) checkConstraints(declared, value, writer);
  return written instanceof Vector && declared.spec.kind === "union"
    ? new Vector(written.kind, written.values, true)
    : written;
}
