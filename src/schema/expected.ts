import { show } from "../base/show.js";
import { canonicalName } from "./canonical.js";
import { definitionOfValue } from "./definition.js";
import { settled } from "./lazy.js";
import { definedAgain, redefinitionHint } from "./redefined.js";
import { declaredClass, type Spec, type TypeNode } from "./type-node.js";

const WORDS: Partial<Record<Spec["kind"], string>> = {
  int: "an int",
  bigint: "a bigint",
  null: "null",
  undefined: "nothing",
  bytes: "bytes (a Uint8Array; base64 in text)",
  complex: "a complex number",
  datetime: "a datetime (a Date; ISO 8601 such as 2025-03-09T08:05:01Z in text)",
  date: "a date that exists, as YYYY-MM-DD",
  time: "a time of day, as HH:MM:SS",
  duration: "a duration in seconds",
  decimal: 'a decimal as text, such as "19.90"',
  uuid: "a UUID",
  regexp: "a regular expression that JavaScript and Python read alike",
  json: "a JSON value",
  tupleOf: "a list",
  frozenset: "a set",
  object: "an object",
};

/** A type in a few words, for "expected …". */
export function expected(declared: TypeNode): string {
  const type = settled(declared);
  const { spec } = type;
  switch (spec.kind) {
    case "union":
      return [...new Set(spec.members.map(expected))].join(" or ");
    case "literal":
    case "enum":
      return (spec.values.length > 1 ? "one of " : "") + spec.values.map(show).join(", ");
    case "tuple":
      return `a list of ${spec.items.length}`;
    case "ndarray":
      return spec.dtype ? `an NDArray of ${spec.dtype}` : "an NDArray";
    case "typedArray":
      return `a ${spec.Data.name}`;
    case "class":
    case "custom":
      return `an instance of ${canonicalName(type)}`;
    default:
      return WORDS[spec.kind] ?? `a ${spec.kind}`;
  }
}

/** Says why a value is refused although its class has the expected name. */
function namesakeHint(type: TypeNode, found: unknown): string {
  const { spec } = settled(type);
  if (spec.kind === "union") return spec.members.map((member) => namesakeHint(member, found)).find(Boolean) ?? "";
  if (spec.kind === "custom" && show(found) === expected(type))
    return `. If its class is the right one, ${definedAgain(spec.name)}.`;
  const definition = definitionOfValue(found);
  return definition && spec.kind === "class" ? redefinitionHint(definition, declaredClass(spec)) : "";
}

export function mismatch(type: TypeNode, found: unknown): string {
  const whole = typeof found === "bigint" || Number.isInteger(found);
  const tooLarge = type.spec.kind === "int" && whole && !Number.isSafeInteger(Number(found));
  const remedy = tooLarge
    ? ", which a number cannot hold exactly. Use t.bigint() for this field."
    : namesakeHint(type, found);
  return `expected ${expected(type)}, found ${show(found)}${remedy}`;
}
