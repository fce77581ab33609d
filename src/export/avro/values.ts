import { isMap } from "../../base/brands.js";
import { isObject } from "../../base/objects.js";
import { memberFor } from "../../schema/accept.js";
import { parseDate } from "../../schema/calendar.js";
import type { TypeNode } from "../../schema/type-node.js";
import { keyToText } from "../../tree/map-keys.js";
import { regexpToText } from "../../tree/scalar-text.js";
import { UNWRITABLE } from "../common/defaults.js";

const DAY = 86_400_000;

/** JSON has no spelling for other numbers, and most of its parsers round large integers. */
function exact(value: number, isWhole = false): number {
  if (!(isWhole ? Number.isSafeInteger(value) : Number.isFinite(value)) || Object.is(value, -0)) throw UNWRITABLE;
  return value;
}

/** The type that holds a value, through unions and custom types, and the value as that type has it. */
export function resolve(type: TypeNode, value: unknown): [TypeNode, unknown] {
  const { spec } = type;
  if (spec.kind === "union") return resolve(memberFor(spec, value) as TypeNode, value);
  return spec.kind === "custom" ? resolve(spec.wire, spec.codec.encode(value)) : [type, value];
}

/** A default as Avro writes it. Not for records, or for unions below the field itself. */
export function avroValue({ spec }: TypeNode, value: unknown): unknown {
  switch (spec.kind) {
    case "bigint":
    case "int":
      return exact(Number(value) + 0, true);
    case "float":
    case "duration":
      return exact(value as number);
    case "date":
      return (parseDate(value as string)?.milliseconds as number) / DAY;
    case "datetime":
      return exact((value as Date).getTime() * 1000, true);
    case "bytes":
      return Array.from(value as Uint8Array, (byte) => String.fromCharCode(byte)).join("");
    case "regexp":
      return regexpToText(value as RegExp);
    case "json":
      return JSON.stringify(value, (_, part) =>
        typeof part === "bigint" || typeof part === "number" ? exact(part as number) : part,
      );
    case "list":
    case "tupleOf":
    case "set":
    case "frozenset":
      return Array.from(value as Iterable<unknown>, (item) => avroValue(spec.item, item));
    case "record":
    case "map": {
      const entries = isMap(value) ? [...value] : Object.entries(value as object);
      if (entries.some(([key]) => typeof key === "object")) throw UNWRITABLE;
      return Object.fromEntries(entries.map(([key, item]) => [keyToText(key), avroValue(spec.value, item)]));
    }
    default:
      if (["union", "custom", "class"].includes(spec.kind) || isObject(value)) throw UNWRITABLE;
      return value ?? null;
  }
}
