import { NDArray } from "../../array/ndarray.js";
import { fromBase64 } from "../../base/base64.js";
import { isBytes, isDate } from "../../base/brands.js";
import { isPlainObject } from "../../base/objects.js";
import { hasForm } from "../../schema/accept.js";
import { parseDate, parseTime } from "../../schema/calendar.js";
import type { TypeNode } from "../../schema/type-node.js";
import { firstReading, narrowInteger } from "../../tree/nodes.js";
import { datetimeFromText, numberFromText, rememberedText } from "../../tree/scalar-text.js";
import { textOf } from "./view.js";

/** What a reader of one kind returns for a node that is not of that kind. */
export const NO_MATCH = Symbol("no match");

function toFloat(node: unknown): number | undefined {
  if (typeof node === "number") return node;
  const number = typeof node === "string" ? numberFromText(node) : node;
  if (typeof number !== "bigint") return typeof number === "number" ? number : undefined;
  // JavaScript's own JSON spells a large float in full, by its shortest digits.
  const float = Number(number);
  const exact = Number.isFinite(float) && (BigInt(float) === number || String(float) === String(number));
  return exact && typeof node === "bigint" ? float : undefined;
}

function toComplex(node: unknown): unknown {
  const pair = node instanceof NDArray && `${node.shape}` === "2" ? Array.from<unknown>(node.data) : node;
  if (!Array.isArray(pair) || pair.length !== 2) return isPlainObject(node) ? { ...node } : undefined;
  return { re: toFloat(firstReading(pair[0])), im: toFloat(firstReading(pair[1])) };
}

function convert({ spec }: TypeNode, node: unknown): unknown {
  const whole = typeof node === "bigint" ? narrowInteger(node) : node;
  switch (spec.kind) {
    case "int":
      // Adding zero turns -0 into 0.
      return typeof whole === "number" ? whole + 0 : undefined;
    case "bigint":
      return Number.isSafeInteger(node) || (typeof node === "string" && /^-?\d+$/.test(node))
        ? BigInt(node as number)
        : node;
    case "float":
    case "duration":
      return toFloat(node);
    case "complex":
      return toComplex(node);
    case "literal":
    case "enum":
      return spec.values.find((value) => value === (textOf(node) ?? whole));
    case "decimal":
      // A stored float has already lost its digits.
      return typeof node === "bigint" || Number.isSafeInteger(node) ? String(node) : node;
    case "bytes":
      return isBytes(node) ? new Uint8Array(node) : typeof node === "string" ? fromBase64(node) : undefined;
    case "datetime":
      if (isDate(node) && rememberedText(node) === undefined) return new Date(node);
      return datetimeFromText(textOf(node) ?? "");
    case "date":
      return parseDate(textOf(node) ?? "")?.text;
    case "time":
      return parseTime(textOf(node) ?? "")?.text;
    case "string":
    case "path":
      return textOf(node);
    default:
      return node;
  }
}

/** The value of a type that has no parts. */
export function readScalar(type: TypeNode, node: unknown): unknown {
  const { kind } = type.spec;
  if (kind === "undefined") return node === null || node === undefined ? undefined : NO_MATCH;
  const value = convert(type, node);
  return hasForm(type, value) ? value : NO_MATCH;
}
