import { Ambiguous, Float, narrowInteger } from "../tree/nodes.js";
import { numberToText } from "../tree/scalar-text.js";

// Python's spellings, and those that people type.
const WORDS = new Map<string, boolean | number | null>([
  ["True", true],
  ["true", true],
  ["False", false],
  ["false", false],
  ["None", null],
  ["null", null],
  ["nan", Number.NaN],
  ["NaN", Number.NaN],
  ["inf", Number.POSITIVE_INFINITY],
  ["Infinity", Number.POSITIVE_INFINITY],
  ["-inf", Number.NEGATIVE_INFINITY],
  ["-Infinity", Number.NEGATIVE_INFINITY],
]);

/** A written scalar as the text of a dict key. */
export function keyToText(node: unknown): string {
  if (typeof node === "boolean") return node ? "True" : "False";
  if (node instanceof Float) return numberToText(node.value);
  return node === null ? "None" : String(node);
}

/** The readings of a dict key, for its declared type to choose from. */
export function keyFromText(text: string): unknown {
  if (WORDS.has(text)) return new Ambiguous([WORDS.get(text) as null, text]);
  if (/^-?(?:0|[1-9]\d*)$/.test(text)) return new Ambiguous([narrowInteger(BigInt(text)), text]);
  return /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/.test(text) ? new Ambiguous([Number(text), text]) : text;
}
