import { type Backend, decodeText, defineBackend } from "hashpin/backend";
import { findLines } from "../lines.js";
import { tomlTraits } from "../traits.js";
import { outline } from "./outline.js";
import { parseToml } from "./read.js";
import { writeToml } from "./write.js";

/** TOML 1.0. It has no null: the envelope lists null fields, and a null in a list fails the save. */
export const toml: Backend = defineBackend({
  ...tomlTraits,
  encode: writeToml,
  decode: (bytes, context) => parseToml(decodeText(bytes, context), context.limits),
  locate(bytes, places, context) {
    const text = decodeText(bytes, context);
    return findLines(text, places, (onValue) => outline(text, { onValue }));
  },
});
