// The parsers of JSON and TOML give 2.0 as 2, but whoever wrote 2.0 meant a float.
import { getOwn, isPlainObject, mapValues } from "../base/objects.js";
import { Float } from "../tree/nodes.js";

const POINT_ZERO = /(?<=[\s:=,[][+-]?\d{1,15})\.0+(?=[\s,\]}#]|$)/g;

function marked(node: unknown, twin: unknown): unknown {
  if (typeof node === "number") return typeof twin === "number" && twin !== node ? new Float(node) : node;
  if (Array.isArray(node) && Array.isArray(twin)) return node.map((item, index) => marked(item, twin[index]));
  if (!isPlainObject(node) || !isPlainObject(twin)) return node;
  return mapValues(node, (part, key) => marked(part, getOwn(twin, key)));
}

/** The tree with a `Float` for each number that ends in `.0`: those that differ when the text is parsed with `.5` instead. */
export function withWholeFloats(tree: unknown, bytes: Uint8Array, parse: (bytes: Uint8Array) => unknown): unknown {
  const text = Buffer.from(bytes).toString("latin1");
  const edited = text.replace(POINT_ZERO, (zeros) => ".5".padEnd(zeros.length, "0"));
  if (edited === text) return tree;
  try {
    return marked(tree, parse(Buffer.from(edited, "latin1")));
  } catch {
    // The edit has made two keys equal. The numbers then count as whole, which loads them too.
    return tree;
  }
}
