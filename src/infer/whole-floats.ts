// The parsers of JSON and TOML give 2.0 as 2, but whoever wrote 2.0 meant a float.
import { getOwn, isPlainObject, mapValues } from "../base/objects.js";
import { utf16Of } from "../stream/formats.js";
import { Float } from "../tree/nodes.js";

const FLOAT = /(?<=[\s:=,[])[+-]?\d+(?:\.\d+(?:e[+-]?\d+)?|e[+-]?\d+)(?=[\s,\]}#]|$)/gi;

function marked(node: unknown, twin: unknown): unknown {
  if (typeof node === "number") return typeof twin === "number" && twin !== node ? new Float(node) : node;
  if (Array.isArray(node) && Array.isArray(twin)) return node.map((item, index) => marked(item, twin[index]));
  if (!isPlainObject(node) || !isPlainObject(twin)) return node;
  return mapValues(node, (part, key) => marked(part, getOwn(twin, key)));
}

/** The tree with a `Float` for each number that changes when the whole floats of the text are replaced by 0.5. */
export function withWholeFloats(tree: unknown, bytes: Uint8Array, parse: (bytes: Uint8Array) => unknown): unknown {
  const utf16 = utf16Of(bytes);
  // In every other encoding, digits are single bytes.
  const encoding = utf16 ? "utf16le" : "latin1";
  const inOrder = (buffer: Buffer): Buffer => (utf16 === "utf-16be" ? buffer.swap16() : buffer);
  try {
    const text = inOrder(Buffer.from(bytes)).toString(encoding);
    const edited = text.replace(FLOAT, (number) => (Number.isInteger(Number(number)) ? "0.5" : number));
    return edited === text ? tree : marked(tree, parse(inOrder(Buffer.from(edited, encoding))));
  } catch {
    // The edit has made two keys equal, or the text is too long. The numbers then count as whole, which loads them too.
    return tree;
  }
}
