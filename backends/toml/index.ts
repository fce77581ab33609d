/**
 * The TOML backend.
 *
 * @module hashpin/toml
 */
import { type Backend, type DecodeContext, decodeText, defineBackend } from "hashpin/backend";
import { commentsBy } from "../comments.js";
import { findLines } from "../lines.js";
import { tomlTraits } from "../traits.js";
import { outline } from "./outline.js";
import { parseToml } from "./read.js";
import { writeToml } from "./write.js";

/** With one kind of line end, so that a multi-line string is the same whichever system saved the file. */
function tomlText(bytes: Uint8Array, context: DecodeContext): string {
  const text = decodeText(bytes, context);
  // Among other line ends, a lone CR may not show as one, and could end a comment unseen. The parser refuses it.
  return text.replace(text.includes("\n") ? /\r\n/g : /\r\n?/g, "\n");
}

/** TOML 1.0. It has no null: the envelope lists null fields, and a null in a list fails the save. */
export const toml: Backend = defineBackend({
  ...tomlTraits,
  encode: writeToml,
  decode: (bytes, context) => parseToml(tomlText(bytes, context), context.limits),
  comments: commentsBy(/"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(#.*)/g),
  locate(bytes, places, context) {
    const text = tomlText(bytes, context);
    return findLines(text, places, (onValue) => outline(text, { onValue }));
  },
});
