import { Ambiguous, Float, narrowInteger } from "./nodes.js";
import { numberToText } from "./scalar-text.js";

// Python's spellings, and those that people type.
const WORDS = new Map<string, boolean | number | null>([
  ["True", true],
  ["False", false],
  ["None", null],
  ["nan", NaN],
  ["inf", Infinity],
  ["-inf", -Infinity],
]);
for (const value of [...WORDS.values()]) WORDS.set(String(value), value);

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
