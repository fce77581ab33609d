import { widens } from "../array/dtype.js";
import type { TypeDescription } from "../schema/description.js";
import type { LiteralValue } from "../schema/type-node.js";
import { alternativesIn, type Described, meetsRules } from "./descriptions.js";
import { type Verdict, verdictOf } from "./rules.js";

// These rules follow the readers in codec/. Each asks that what one type stores is a part of what the other stores, so
// that a series of compatible changes is compatible too, and the lock needs only the last of them.

type Kind = TypeDescription["kind"];

const TEXT: readonly Kind[] = ["string", "path"];

/** The other kinds that read every value of a kind, and read it as the same value. */
const READ_BY: Partial<Record<Kind, readonly Kind[]>> = {
  int: ["bigint", "float", "duration"],
  duration: ["float"],
  string: TEXT,
  path: TEXT,
  date: [...TEXT, "datetime"],
  datetime: TEXT,
  time: TEXT,
  uuid: TEXT,
  decimal: TEXT,
  list: ["tupleOf"],
  tupleOf: ["list"],
  set: ["frozenset", "list", "tupleOf"],
  frozenset: ["set", "list", "tupleOf"],
  tuple: ["list", "tupleOf"],
  record: ["map"],
  map: ["record"],
};

function isJson(type: TypeDescription): boolean {
  return alternativesIn(type).open.every((member) => {
    if (member.kind === "list" || member.kind === "tupleOf") return isJson(member.item);
    if (member.kind === "record") return isJson(member.value);
    return ["int", "float", "json", ...TEXT].includes(member.kind);
  });
}

function readsArray(writer: Described<"ndarray" | "typedArray">, reader: Described<"ndarray" | "typedArray">): boolean {
  if (writer.kind === "ndarray" && reader.kind === "typedArray") return false;
  return !reader.dtype || (!!writer.dtype && widens(writer.dtype, reader.dtype));
}

export function isArray(type: TypeDescription): type is Described<"ndarray" | "typedArray"> {
  return type.kind === "ndarray" || type.kind === "typedArray";
}

/** Whether one type reads the outer form of another. Parts, rules and classes are judged apart. */
export function readsForm(writer: TypeDescription, reader: TypeDescription): Verdict {
  if (isArray(writer) && isArray(reader)) return verdictOf(readsArray(writer, reader));
  if (reader.kind === "json") return verdictOf(isJson(writer));
  if (writer.kind === "tuple" && reader.kind === "tuple") return verdictOf(writer.items.length === reader.items.length);
  if (writer.kind === "lazy" && reader.kind === "lazy") return verdictOf(writer.name === reader.name);
  if (writer.kind === "custom" && reader.kind === "custom") return verdictOf(writer.name === reader.name);
  if (writer.kind === reader.kind || READ_BY[writer.kind]?.includes(reader.kind)) return "compatible";
  // A set drops repeated elements.
  return "item" in writer && "item" in reader && reader.min === undefined ? "lossy" : "breaking";
}

export function readsValue(value: LiteralValue, reader: TypeDescription): boolean {
  if (reader.kind === "json") return true;
  if (value === null || typeof value === "boolean") return false;
  const kinds = typeof value === "string" ? TEXT : ["float", "duration"];
  const whole = Number.isSafeInteger(value) && (reader.kind === "int" || reader.kind === "bigint");
  return (whole || kinds.includes(reader.kind)) && meetsRules(reader, value);
}

function storedForm({ kind }: TypeDescription): string {
  if (["int", "bigint", "float", "duration"].includes(kind)) return "number";
  if (["list", "tupleOf", "set", "frozenset", "tuple", "complex"].includes(kind)) return "list";
  if (["record", "map", "object"].includes(kind)) return "dict";
  if (kind === "ndarray" || kind === "typedArray") return "array";
  return ["class", "custom", "json"].includes(kind) ? kind : "text";
}

/** Whether two objects have a literal field that tells them apart. */
export function areTagged(left: TypeDescription, right: TypeDescription): boolean {
  if (left.kind !== "object" || right.kind !== "object") return false;
  return Object.entries(left.fields).some(([name, one]) => {
    const other = right.fields[name] ?? {};
    return "values" in one && "values" in other && !one.values.some((value) => other.values.includes(value));
  });
}

/** Whether a further member of a union could take what `writer` stored, as `t.date()` takes the text "20240101". */
export function mayCapture(member: TypeDescription, writer: TypeDescription): boolean {
  const forms = [storedForm(member), storedForm(writer)];
  if (forms.includes("custom") || member.kind === "json") return true;
  if (writer.kind === "json") return !isJson(member);
  if (forms[0] !== forms[1] || forms[0] === "number" || forms[0] === "class") return false;
  if (forms[0] === "text") return !(TEXT.includes(writer.kind) && ["uuid", "decimal", ...TEXT].includes(member.kind));
  return !areTagged(member, writer);
}
