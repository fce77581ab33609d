import { type Backend, type DecodeContext, decodeText, defineBackend, type Tree } from "hashpin/backend";
import { jsonTraits } from "../traits.js";
import { OPEN_OBJECT } from "./bytes.js";
import { linesOf, parseExactly } from "./exact-parser.js";
import { parseQuickly } from "./quick-parser.js";
import { stringify } from "./stringify.js";
import { parseWithTables } from "./tables.js";

/** Below this size, looking for tables costs more than it can save. */
const TABLES_FROM_BYTES = 8192;

function parse(bytes: Uint8Array, context: DecodeContext): Tree {
  const text = decodeText(bytes, context);
  return parseQuickly(text, context.limits) ?? parseExactly(text, context);
}

function decode(bytes: Uint8Array, context: DecodeContext): Tree {
  const { encoding = "utf-8" } = context.options;
  if (bytes.length >= TABLES_FROM_BYTES && bytes[0] === OPEN_OBJECT && encoding === "utf-8") {
    // With no file name, a comment fails here, where it could hide a bracket.
    const strict = { ...context, file: undefined };
    try {
      return parseWithTables(bytes, (part) => parse(part, strict));
    } catch {
      // Only a parse of the whole text can tell the line of an error.
    }
  }
  return parse(bytes, context);
}

/** JSON that any parser reads. On input it also takes Python's bare `NaN`, and comments in `.jsonc` files. */
export const json: Backend = defineBackend({
  ...jsonTraits,
  encode: (tree, { options }) => stringify(tree, options.indent ?? 2),
  decode,
  locate: (bytes, places, context) => linesOf(decodeText(bytes, context), places, context),
});
