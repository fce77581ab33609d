/**
 * The JSON backend. On Node it has a faster way through long lists and dicts than in browsers.
 *
 * @module hashpin/json
 */
import type { Backend, DecodeContext, Tree } from "hashpin/backend";
import { hasSpellings, withSpellings } from "../spellings.js";
import { jsonWithTablesTraits } from "../traits.js";
import { OPEN_OBJECT } from "./bytes.js";
import { NON_FINITE } from "./exact-parser.js";
import { json as plain } from "./plain.js";
import { parseWithTables } from "./tables.js";

export { pythonJson } from "./plain.js";

/** Below this size, looking for tables costs more than it can save. */
const TABLES_FROM_BYTES = 8192;

function decode(bytes: Uint8Array, context: DecodeContext): unknown {
  const { encoding = "utf-8" } = context.options;
  if (bytes.length >= TABLES_FROM_BYTES && bytes[0] === OPEN_OBJECT && encoding === "utf-8") {
    // With no file name, a comment fails here, where it could hide a bracket.
    const strict = { ...context, file: undefined };
    try {
      let hasNonFinite = false;
      const tree = parseWithTables(bytes, (part) => {
        const parsed = plain.decode(part, strict) as Tree;
        hasNonFinite ||= hasSpellings(parsed) || (typeof parsed === "number" && !Number.isFinite(parsed));
        return parsed;
      });
      return hasNonFinite ? withSpellings(tree, NON_FINITE) : tree;
    } catch {
      // Only a parse of the whole text can tell the line of an error.
    }
  }
  return plain.decode(bytes, context);
}

/** JSON that any parser reads. On input it also takes Python's bare `NaN`, and comments in `.jsonc` files. */
export const json: Backend = { ...plain, ...jsonWithTablesTraits, decode };
