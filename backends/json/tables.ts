import { encodeUtf8, joinChunks, setOwn, Table, type Tree, type TreeObject } from "hashpin/backend";
import { CLOSE_LIST, COMMA, OPEN_LIST, OPEN_OBJECT, skipSpace } from "./bytes.js";
import { type Parse, RowPattern, startsInstance } from "./row-pattern.js";

// Half of a long list of instances is the same keys and envelopes again and again. Comparing those bytes is cheaper
// than parsing them, so such a list is cut into one list of values for each field, and only these are parsed.

/** A list shorter than this, in bytes, does not repay the set-up. */
const WORTHWHILE = 4096;
const MOST_PATTERNS = 24;
/** A document may hold a great many lists that are short or irregular. */
const MOST_FAILURES = 8;
/** Each level of lists within lists is copied once more. */
const DEEPEST = 2;
const PLACEHOLDER = "__ver_table__";

/** The list of instances that starts at `start`, and its end. Undefined if its rows are too few or too varied. */
function cutList(bytes: Uint8Array, start: number, parse: Parse): { table: Table; end: number } | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const patterns: RowPattern[] = [];
  const tags: number[] = [];
  let at = start;
  let tag = 0;
  do {
    const row = skipSpace(bytes, at + 1);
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
  if (bytes[at] !== CLOSE_LIST || at - start < WORTHWHILE) return undefined;
  const variants = patterns.map((pattern) => pattern.toColumn());
  const column = variants.length === 1 ? variants[0] : { kind: "mixed" as const, tags: new Uint8Array(tags), variants };
  return { table: new Table(tags.length, column), end: at + 1 };
}

/** Puts each table where its placeholder is, and takes it out of `tables`. */
function putBack(node: Tree, tables: (Table | undefined)[]): Tree {
  if (typeof node !== "object" || node === null) return node;
  const object = node as TreeObject;
  const index = object[PLACEHOLDER];
  if (index !== undefined) {
    const table = tables[index as number];
    if (!(table instanceof Table)) throw new SyntaxError("the document has a key like the placeholder");
    tables[index as number] = undefined;
    return table;
  }
  for (const key of Array.isArray(node) ? node.keys() : Object.keys(node)) {
    if (typeof object[key] === "object") setOwn(object, key as string, putBack(object[key], tables));
  }
  return node;
}

/** Parses UTF-8 JSON, giving long lists of instances as tables. Throws for anything unusual, a syntax error included. */
export function parseWithTables(bytes: Uint8Array, parse: Parse, level = 0): Tree {
  const tables: (Table | undefined)[] = [];
  const rest: Uint8Array[] = [];
  let copied = 0;
  let failures = bytes.length < WORTHWHILE || level === DEEPEST ? MOST_FAILURES : 0;
  // A column is a list, but must stay one: its pattern expects a value for each row.
  for (
    let brace = bytes.indexOf(OPEN_OBJECT, 2);
    brace > 0 && failures < MOST_FAILURES;
    brace = bytes.indexOf(OPEN_OBJECT, Math.max(brace + 1, copied))
  ) {
    let at = brace - 1;
    while (bytes[at] <= 0x20) at--;
    if (at === 0 || bytes[at] !== OPEN_LIST || !startsInstance(bytes, brace)) continue;
    const cut = cutList(bytes, at, (part) => parseWithTables(part, parse, level + 1));
    if (!cut) {
      failures++;
      continue;
    }
    rest.push(bytes.subarray(copied, at), encodeUtf8(`{"${PLACEHOLDER}":${tables.push(cut.table) - 1}}`));
    copied = cut.end;
  }
  if (tables.length === 0) return parse(bytes);
  const tree = putBack(parse(joinChunks([...rest, bytes.subarray(copied)])), tables);
  if (tables.some(Boolean)) throw new SyntaxError("a list was inside a string");
  return tree;
}
