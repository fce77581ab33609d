import { toBase64 } from "#platform";
import type { TypedArray } from "../../array/dtype.js";
import { type Complex, NDArray } from "../../array/ndarray.js";
import { isSet } from "../../base/brands.js";
import { messageOf } from "../../base/errors.js";
import { type Dict, isObject } from "../../base/objects.js";
import { hasForm, memberFor } from "../../schema/accept.js";
import { checkConstraints } from "../../schema/constraints.js";
import type { Definition } from "../../schema/definition.js";
import { mismatch } from "../../schema/expected.js";
import { settled } from "../../schema/lazy.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { type Tree, Vector } from "../../tree/nodes.js";
import { datetimeToText, regexpFromText, regexpToText, rememberedText } from "../../tree/scalar-text.js";
import { writeArray, writeDeclaredArray } from "./array.js";
import { listByColumn } from "./by-column.js";
import { writeDict } from "./dict.js";
import { writeInstance, writeObject } from "./instance.js";
import { inStableOrder } from "./set-order.js";
import { writeUnion } from "./union.js";
import { writeUntyped } from "./untyped.js";
import type { Writer } from "./writer.js";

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
