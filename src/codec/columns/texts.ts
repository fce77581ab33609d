import { isWellFormed } from "../../base/unicode.js";
import { type PackedTexts, packedColumn, unpacked } from "../../tree/packed-texts.js";
import type { Column } from "../../tree/table.js";
import { FIRST_CAPACITY, grown } from "./buffers.js";

// A text has to be read anyway, to find lone surrogates, so it is packed on the way: as a code while the texts repeat,
// else as bytes while they are short ASCII, else as it is.

const MOST_CODES = 256;
/** Past this length, the engine's own calls are faster than a loop. */
const SHORT_TEXT = 40;
/** Well under the longest string that engines allow. */
const MOST_BYTES = 250_000_000;

export interface Texts {
  /** The rows of the table. A column inside lists has more texts, or fewer. */
  readonly tableRows: number;
  count: number;
  codes: Map<string, number> | undefined;
  /** One code a text while there are `codes`, and after that each text followed by a zero. */
  bytes: Uint8Array;
  used: number;
  /** Takes the place of `bytes` when a text fits neither form. */
  values: string[] | undefined;
}

export function startTexts(tableRows: number): Texts {
  return { tableRows, count: 0, codes: new Map(), bytes: new Uint8Array(FIRST_CAPACITY), used: 0, values: undefined };
}

function packedForm({ count: rows, codes, bytes, used }: Texts): PackedTexts {
  return codes
    ? { rows, distinct: [...codes.keys()], codes: bytes.subarray(0, used) }
    : { rows, joined: bytes.subarray(0, used - 1) };
}

function addCode(texts: Texts, code: number, row: number): true {
  if (texts.used === texts.bytes.length) texts.bytes = grown(texts.bytes, (row + 1) / texts.tableRows);
  texts.bytes[texts.used++] = code;
  texts.count++;
  return true;
}

function addBytes(texts: Texts, text: string, row: number): boolean {
  const { length } = text;
  let at = texts.used;
  if (length > SHORT_TEXT || at > MOST_BYTES) return false;
  if (at + length >= texts.bytes.length) texts.bytes = grown(texts.bytes, (row + 1) / texts.tableRows);
  const { bytes } = texts;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0 || code > 127) return false;
    bytes[at++] = code;
  }
  bytes[at] = 0;
  texts.used = at + 1;
  texts.count++;
  return true;
}

function dropCodes(texts: Texts, row: number): void {
  const earlier = unpacked(packedForm(texts));
  texts.codes = undefined;
  texts.used = texts.count = 0;
  for (const text of earlier) addText(texts, text, row);
}

/** False for a text with a lone surrogate. `row` tells how far the rows have come. */
export function addText(texts: Texts, text: string, row: number): boolean {
  const { codes } = texts;
  if (codes) {
    const code = codes.get(text);
    if (code !== undefined) return addCode(texts, code, row);
    if (codes.size < MOST_CODES) return isWellFormed(text) && addCode(texts, codes.set(text, codes.size).size - 1, row);
    dropCodes(texts, row);
  }
  if (!texts.values && addBytes(texts, text, row)) return true;
  texts.values ??= texts.count === 0 ? [] : unpacked(packedForm(texts));
  texts.values.push(text);
  return isWellFormed(text);
}

export function textColumn(texts: Texts): Column {
  const { codes, count, values } = texts;
  if (values) return { kind: "str", values };
  // Codes that hardly repeat would only add to the texts.
  if (codes && 2 * (codes.size - 1) > count) return { kind: "str", values: unpacked(packedForm(texts)) };
  return packedColumn(packedForm(texts));
}
