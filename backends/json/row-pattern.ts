import {
  type Column,
  ENVELOPE,
  encodeUtf8,
  isPlainObject,
  joinChunks,
  setOwn,
  startsWithDigit,
  type Tree,
  type TreeObject,
} from "hashpin/backend";
import { COLON, COMMA, OPEN_OBJECT, QUOTE, sameBytes, skipSpace, skipValue } from "./bytes.js";
import { GapValues, type Parse } from "./gap-values.js";

const ENVELOPE_KEY = Uint8Array.from(`"${ENVELOPE}"`, (char) => char.charCodeAt(0));
/** Instances nested deeper than this in a row count as values of a column. */
const DEEPEST = 4;

export function startsInstance(bytes: Uint8Array, at: number): boolean {
  if (bytes[at] !== OPEN_OBJECT) return false;
  const key = skipSpace(bytes, at + 1);
  return ENVELOPE_KEY.every((byte, index) => bytes[key + index] === byte);
}

/** The text of one instance with gaps where its values are. Rows that fit it share their keys and envelopes. */
export class RowPattern {
  /** The start and end of each piece of the first row, around its gaps. */
  private readonly pieces: number[];
  /** What each gap held in the rows that fitted. */
  private readonly lists: GapValues[];
  /** The start and end of each gap in the row at hand. */
  private readonly gaps: number[];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly view: DataView,
    start: number,
    private readonly parse: Parse,
  ) {
    this.pieces = [start];
    this.pieces.push(this.learn(start, 0));
    this.gaps = this.pieces.slice(1, -1);
    this.lists = Array.from({ length: this.gaps.length / 2 }, () => new GapValues(parse));
  }

  private learn(start: number, depth: number): number {
    const { bytes } = this;
    let at = start;
    do {
      const key = skipSpace(bytes, at + 1);
      const colon = skipSpace(bytes, skipValue(bytes, key));
      if (bytes[key] !== QUOTE || bytes[colon] !== COLON) throw new SyntaxError("not an object");
      const value = skipSpace(bytes, colon + 1);
      const nested = at !== start && depth < DEEPEST && startsInstance(bytes, value);
      const end = nested ? this.learn(value, depth + 1) : skipValue(bytes, value);
      if (at !== start && !nested) this.pieces.push(value, end);
      at = skipSpace(bytes, end);
    } while (bytes[at] === COMMA);
    return at + 1;
  }

  /** Takes the row at `start` and returns its end, or -1 if it does not fit. */
  take(start: number): number {
    const { bytes, view, pieces, gaps, lists } = this;
    let at = start;
    for (let index = 0; ; index += 2) {
      const length = pieces[index + 1] - pieces[index];
      if (!sameBytes(view, pieces[index], at, length)) return -1;
      at += length;
      if (index === gaps.length) break;
      gaps[index] = at;
      at = skipValue(bytes, at);
      if (at === gaps[index]) return -1;
      gaps[index + 1] = at;
    }
    for (let gap = 0; gap < lists.length; gap++) lists[gap].add(view, gaps[2 * gap], gaps[2 * gap + 1]);
    return at;
  }

  toColumn(): Column {
    const { bytes, pieces } = this;
    // The first row with each gap's number in the gap. Parsing it checks the pieces, and tells which key has which gap.
    const numbered = Array.from({ length: this.lists.length + 1 }, (_, piece) => [
      bytes.subarray(pieces[2 * piece], pieces[2 * piece + 1]),
      encodeUtf8(piece < this.lists.length ? String(piece) : ""),
    ]);
    const columnOf = (node: Tree): Column => {
      if (typeof node === "number") return { kind: "tree", values: this.lists[node].all() };
      const { [ENVELOPE]: envelope, ...parts } = node as TreeObject;
      if (!isPlainObject(envelope)) throw new SyntaxError("not an envelope");
      if (Object.keys(parts).some(startsWithDigit)) throw new SyntaxError("columns would not keep the order of keys");
      const fields: Record<string, Column> = {};
      for (const [name, part] of Object.entries(parts)) setOwn(fields, name, columnOf(part));
      return { kind: "object", envelope: envelope as TreeObject, fields };
    };
    return columnOf(this.parse(joinChunks(numbered.flat())));
  }
}
