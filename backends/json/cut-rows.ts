import { KeyedTable, Table } from "hashpin/backend";
import { CLOSE_LIST, CLOSE_OBJECT, COLON, COMMA, OPEN_OBJECT, QUOTE, skipSpace, skipValue } from "./bytes.js";
import { GapValues, type Parse } from "./gap-values.js";
import { RowPattern, startsInstance } from "./row-pattern.js";

/** A list shorter than this, in bytes, does not repay the set-up. */
export const WORTHWHILE = 4096;
const MOST_PATTERNS = 24;
/** An object with fewer instances than this is more likely to have fixed keys than to be a dict. */
const LEAST_ENTRIES = 32;

/** Where the value starts for the key at `key`, or -1. */
function valueOfKey(bytes: Uint8Array, key: number): number {
  const colon = bytes[key] === QUOTE ? skipSpace(bytes, skipValue(bytes, key)) : -1;
  return bytes[colon] === COLON ? skipSpace(bytes, colon + 1) : -1;
}

/** Looks ahead, since cutting an object that holds a few large instances would parse them in vain. */
export function probeDict(all: Uint8Array, start: number): { isLong: boolean; bytesRead: number } {
  const bytes = all.subarray(start, start + LEAST_ENTRIES * WORTHWHILE);
  let [at, entries] = [0, 0];
  do {
    const value = valueOfKey(bytes, skipSpace(bytes, at + 1));
    if (!startsInstance(bytes, value)) break;
    at = skipSpace(bytes, skipValue(bytes, value));
  } while (++entries < LEAST_ENTRIES && bytes[at] === COMMA);
  return { isLong: entries === LEAST_ENTRIES, bytesRead: at };
}

/** The list or dict of instances that starts at `start`, and its end. Undefined if its rows are too few or too varied. */
export function cutRows(
  bytes: Uint8Array,
  start: number,
  parse: Parse,
): { table: Table | KeyedTable; end: number } | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const keys = bytes[start] === OPEN_OBJECT ? new GapValues(parse) : undefined;
  const patterns: RowPattern[] = [];
  const tags: number[] = [];
  let at = start;
  let tag = 0;
  do {
    const entry = skipSpace(bytes, at + 1);
    const row = keys ? valueOfKey(bytes, entry) : entry;
    if (row < 0) return undefined;
    keys?.add(view, entry, skipValue(bytes, entry));
    let end = patterns[tag]?.take(row) ?? -1;
    for (let other = 0, tried = tag; end < 0; other++) {
      const isNew = other === patterns.length;
      if (isNew && (other === MOST_PATTERNS || !startsInstance(bytes, row))) return undefined;
      if (isNew) patterns.push(new RowPattern(bytes, view, row, parse));
      else if (other === tried) continue;
      tag = other;
      end = patterns[tag].take(row);
      if (isNew && end < 0) return undefined;
    }
    tags.push(tag);
    at = skipSpace(bytes, end);
  } while (bytes[at] === COMMA);
  if (bytes[at] !== (keys ? CLOSE_OBJECT : CLOSE_LIST) || at - start < WORTHWHILE) return undefined;
  const variants = patterns.map((pattern) => pattern.toColumn());
  const column = variants.length === 1 ? variants[0] : { kind: "mixed" as const, tags: new Uint8Array(tags), variants };
  const table = new Table(tags.length, column);
  return { table: keys ? KeyedTable.checked(keys.all(), table) : table, end: at + 1 };
}
