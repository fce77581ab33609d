import { sha256Hex } from "#platform";
import { compareText } from "../base/objects.js";
import type { Field, LiteralValue, ScalarKind, TypeNode } from "./type-node.js";

const SCALAR_NAMES: Record<ScalarKind | "json", string> = {
  int: "int",
  bigint: "int",
  float: "float",
  string: "str",
  boolean: "bool",
  null: "None",
  undefined: "None",
  bytes: "bytes",
  complex: "complex",
  datetime: "datetime",
  date: "date",
  time: "time",
  duration: "timedelta",
  decimal: "Decimal",
  uuid: "UUID",
  path: "Path",
  regexp: "Pattern",
  json: "Any",
};

function literalName(value: LiteralValue): string {
  if (typeof value === "string") return `'${value.replace(/[\\']/g, "\\$&")}'`;
  if (typeof value === "boolean") return value ? "True" : "False";
  return value === null ? "None" : String(value);
}

/** The name of a type in the pin's grammar, which Python's and C#'s `versionable` share. */
export function canonicalName({ spec }: TypeNode): string {
  switch (spec.kind) {
    case "list":
    case "set":
    case "frozenset":
      return `${spec.kind}[${canonicalName(spec.item)}]`;
    case "tupleOf":
      return `tuple[${canonicalName(spec.item)}, ...]`;
    case "tuple":
      return `tuple[${spec.items.map(canonicalName).join(", ")}]`;
    case "record":
    case "map":
      return `dict[${canonicalName(spec.key)}, ${canonicalName(spec.value)}]`;
    case "union": {
      const names = [...new Set(spec.members.map(canonicalName))].sort(compareText);
      return names.length === 1 ? names[0] : `Union[${names.join(", ")}]`;
    }
    case "literal":
      return `Literal[${spec.values.map(literalName).join(", ")}]`;
    case "ndarray":
    case "typedArray":
      return spec.dtype ? `ndarray[${spec.dtype}]` : "ndarray";
    case "object":
      return `{${canonicalFields(spec.fields)}}`;
    case "enum":
    case "custom":
    case "class":
      return spec.name;
    default:
      return SCALAR_NAMES[spec.kind];
  }
}

export function canonicalFields(fields: readonly Field[]): string {
  return fields
    .slice()
    .sort((left, right) => compareText(left.name, right.name))
    .map(({ name, type }) => `${name}:${canonicalName(type)}`)
    .join(",");
}

export function pinOf(fields: readonly Field[]): string {
  return sha256Hex(canonicalFields(fields)).slice(0, 6);
}
