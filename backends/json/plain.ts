import { type Backend, type DecodeContext, decodeText, defineBackend, type Tree } from "hashpin/backend";
import { commentsBy } from "../comments.js";
import { jsonTraits } from "../traits.js";
import { linesOf, parseExactly } from "./exact-parser.js";
import { parseQuickly } from "./quick-parser.js";
import { indentOf } from "./spelling.js";
import { writeJson } from "./write.js";

function decode(bytes: Uint8Array, context: DecodeContext): Tree {
  const text = decodeText(bytes, context);
  return parseQuickly(text, context.limits) ?? parseExactly(text, context);
}

/** JSON that any parser reads. On input it also takes Python's bare `NaN`, and comments in `.jsonc` files. */
export const json: Backend = defineBackend({
  ...jsonTraits,
  encode: (tree, { options }) => writeJson(tree, indentOf(options)),
  decode,
  comments: commentsBy(/"(?:[^"\\]|\\.)*"|(\/\/.*|\/\*[\s\S]*?\*\/)/g),
  locate: (bytes, places, context) => linesOf(decodeText(bytes, context), places, context),
});

/** JSON as Python writes it, with bare `NaN`, `Infinity` and integers of any size. Strict parsers refuse the first two. */
export const pythonJson: Backend = { ...json, native: [...(json.native ?? []), "nonFinite", "bigint"] };
