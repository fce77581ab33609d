import { encodeUtf8, joinChunks, setOwn, type Tree, type TreeObject } from "hashpin/backend";
import { COLON, OPEN_LIST, OPEN_OBJECT } from "./bytes.js";
import { cutRows, probeDict, WORTHWHILE } from "./cut-rows.js";
import type { Parse } from "./gap-values.js";
import { startsInstance } from "./row-pattern.js";

// Half of a long list or dict of instances is the same keys and envelopes again and again. Comparing those bytes is
// cheaper than parsing them, so it is cut into one list of values for each field, and only these are parsed.

/** A document may hold a great many lists that are short or irregular. */
const MOST_FAILURES = 8;
/** Each level of lists within lists is copied once more. */
const DEEPEST = 2;
const PLACEHOLDER = "__ver_table__";

/** Puts each table where its placeholder is, and takes it out of `tables`. */
function putBack(node: Tree, tables: (Tree | undefined)[]): Tree {
  if (typeof node !== "object" || node === null) return node;
  const object = node as TreeObject;
  const index = object[PLACEHOLDER];
  if (index !== undefined) {
    const table = typeof index === "number" && tables[index];
    if (!table) throw new SyntaxError("the document has a key like the placeholder");
    tables[index] = undefined;
    return table;
  }
  for (const key of Array.isArray(node) ? node.keys() : Object.keys(node)) {
    if (typeof object[key] === "object") setOwn(object, key as string, putBack(object[key], tables));
  }
  return node;
}

/** Parses UTF-8 JSON, giving long lists and dicts of instances as tables. Throws for anything unusual, a syntax error included. */
export function parseWithTables(bytes: Uint8Array, parse: Parse, level = 0): Tree {
  const tables: (Tree | undefined)[] = [];
  const rest: Uint8Array[] = [];
  let copied = 0;
  let failures = bytes.length < WORTHWHILE || level === DEEPEST ? MOST_FAILURES : 0;
  // Nested objects could each be probed over the same bytes.
  let bytesToProbe = 2 * bytes.length;
  for (
    let previous = 0, brace = bytes.indexOf(OPEN_OBJECT, 2);
    brace > 0 && failures < MOST_FAILURES;
    previous = brace, brace = bytes.indexOf(OPEN_OBJECT, Math.max(brace + 1, copied))
  ) {
    let before = brace - 1;
    while (bytes[before] <= 0x20) before--;
    const isEntry = bytes[before] === COLON && previous >= copied && bytesToProbe > 0;
    const start = isEntry ? previous : bytes[before] === OPEN_LIST ? before : 0;
    // What starts at 0 stays whole: it is the root, or a column, whose pattern expects a value for each row.
    if (start === 0 || !startsInstance(bytes, brace)) continue;
    if (isEntry) {
      const { isLong, bytesRead } = probeDict(bytes, start);
      bytesToProbe -= bytesRead;
      if (!isLong) continue;
    }
    const cut = cutRows(bytes, start, (part) => parseWithTables(part, parse, level + 1));
    if (!cut) {
      failures++;
      continue;
    }
    rest.push(bytes.subarray(copied, start), encodeUtf8(`{"${PLACEHOLDER}":${tables.push(cut.table) - 1}}`));
    copied = cut.end;
  }
  if (tables.length === 0) return parse(bytes);
  const tree = putBack(parse(joinChunks([...rest, bytes.subarray(copied)])), tables);
  if (tables.some(Boolean)) throw new SyntaxError("a list was inside a string");
  return tree;
}
