import { formatPath, type PathKey } from "../../base/errors.js";
import { isPlainObject } from "../../base/objects.js";
import { Ambiguous } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";

/** Warns of each `no`, `yes`, `on` or `off` that a function is about to get as text, where its author may expect a boolean. */
export function warnOfWords(
  node: unknown,
  place: (() => string) | undefined,
  reader: Reader,
  keys: readonly PathKey[] = [],
): void {
  if (node instanceof Ambiguous) {
    const [word, meaning] = node.readings;
    // Few parsers take `y` and `n` for booleans, and they are common as text.
    if (typeof word !== "string" || word.length < 2 || typeof meaning !== "boolean")
      warnOfWords(word, place, reader, keys);
    else {
      const path = [place?.(), formatPath(keys)].filter(Boolean).join(".").replace(".[", "[");
      reader.warn(
        "AMBIGUOUS_VALUE",
        `${path.replace(/\[\d+\]/g, "")}: ${word}`,
        () =>
          `a step's function gets the unquoted ${word} at ${path} as the text "${word}", not as ${meaning}. Declare its type with migration.typed, or write ${meaning} or "${word}" in the file.`,
      );
    }
  } else if (Array.isArray(node) || isPlainObject(node)) {
    for (const [key, part] of Array.isArray(node) ? node.entries() : Object.entries(node))
      if (typeof part === "object") warnOfWords(part, place, reader, [...keys, key]);
  }
}
