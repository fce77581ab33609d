import { Ambiguous, narrowInteger, type Tree } from "hashpin/backend";

const spellings = (word: string): string[] => [word, word[0].toUpperCase() + word.slice(1), word.toUpperCase()];
const entries = (words: string[], read: (text: string) => Tree): [string, Tree][] =>
  words.flatMap(spellings).map((text) => [text, read(text)]);

const WORDS = new Map<string, Tree>([
  ["", null],
  ...entries(["null", "~"], () => null),
  ...entries(["true"], (text) => new Ambiguous([true, text])),
  ...entries(["false"], (text) => new Ambiguous([false, text])),
  ...entries(["yes", "on", "y"], (text) => new Ambiguous([text, true])),
  ...entries(["no", "off", "n"], (text) => new Ambiguous([text, false])),
]);

/** Longer integers take quadratic time to convert. */
const LONGEST_NUMBER = 4300;

function integer(text: string): number | bigint {
  if (text.length < 16 && !/[xob_]/.test(text)) return Number(text);
  const size = BigInt(text.replace(/^[+-]|_/g, ""));
  return narrowInteger(text[0] === "-" ? -size : size);
}

function numberLike(text: string): Tree {
  if (/^[+-]?(?:0|[1-9]\d*)$|^0x[\da-fA-F]+$/.test(text)) return new Ambiguous([integer(text), text]);
  if (/^[+-]?\d+$/.test(text)) {
    if (/[89]/.test(text) || Math.abs(Number(text)) < 8) return new Ambiguous([text, integer(text)]);
    return new Ambiguous(
      [text],
      "With a leading zero, YAML 1.1 reads a number as octal and 1.2 as decimal. Remove the zero, or write 0o for octal.",
    );
  }
  if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/.test(text)) {
    if (!Number.isFinite(Number(text))) return text;
    // PyYAML takes 1e3 for text, and so leaves hashes such as 0e4044 unquoted.
    return new Ambiguous(/^\d+[eE]\d+$/.test(text) ? [text, Number(text)] : [Number(text), text]);
  }
  if (/^[+-]?\.(?:inf|Inf|INF)$/.test(text)) return new Ambiguous([(text[0] === "-" ? -1 : 1) * Infinity, text]);
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return new Ambiguous([NaN, text]);
  if (/^[+-]?(?:0o[0-7]+|0b[01][01_]*|0x[\da-fA-F][\da-fA-F_]*|[1-9][\d_]*)$/.test(text))
    return new Ambiguous([text, integer(text)]);
  return /^[+-]?\d[\d_]*\.[\d_]*$/.test(text) ? new Ambiguous([text, Number(text.replaceAll("_", ""))]) : text;
}

/** The readings of a plain scalar. Where YAML 1.1 and 1.2 disagree the text comes first, since it loses nothing. */
export function readPlain(text: string): Tree {
  const first = text.charCodeAt(0);
  // The characters + - . and the digits.
  if (first >= 43 && first <= 57) return text.length > LONGEST_NUMBER ? text : numberLike(text);
  const word = text.length <= 5 ? WORDS.get(text) : undefined;
  return word === undefined ? text : word;
}

/** Whether some parser could take the text, unquoted, for something else. */
export function needsQuotes(text: string): boolean {
  return /^[\d+.<=-]/.test(text) || (text.length <= 5 && WORDS.has(text));
}

/** With a dot and a signed exponent, which YAML 1.1 needs. */
export function spellFloat(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? ".nan" : value > 0 ? ".inf" : "-.inf";
  const text = Math.abs(value) >= 1e16 ? value.toExponential() : Object.is(value, -0) ? "-0" : String(value);
  return text.includes(".") ? text : text.replace(/(?=e)|$/, ".0");
}

/** Whether a plain scalar is a boolean or a number as a save spells it. */
export function isOwnSpelling(text: string): boolean {
  return /^(?:true|false|-?\.inf|\.nan|-?(?:0|[1-9]\d*)(?:\.(?:0|\d*[1-9])(?:e[+-]\d+)?)?)$/.test(text);
}
