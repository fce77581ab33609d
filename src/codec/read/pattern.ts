import { show } from "../../base/show.js";
import { regexpReadings, regexpToText } from "../../tree/scalar-text.js";
import type { Reader } from "./reader.js";
import { NO_MATCH } from "./scalar.js";
import { textOf } from "./view.js";

/**
 * Our first release stored JavaScript's patterns with no mark, under the same envelope that Python writes. Nor does the
 * pin tell the two apart, since it may change within a version. So a pinned file keeps the meaning that it had then.
 */
export function readPattern(node: unknown, reader: Reader): unknown {
  const text = textOf(node);
  if (text === undefined) return NO_MATCH;
  const { own, python } = regexpReadings(text);
  if (!own || own === python || !reader.isOurs) return python ?? NO_MATCH;
  // Python writes neither Yjs documents nor a `format`.
  if (reader.origin.isOurs || reader.mayShare) return own;
  reader.warn(
    "AMBIGUOUS_VALUE",
    text,
    () =>
      `the pattern ${show(text)} means something else in Python, and the file does not say which language it is in. ` +
      "It is read as JavaScript's; if that is right, a save will mark it so. If Python wrote it, " +
      (python ? `store ${show(regexpToText(python))} instead.` : "spell it in a way that both languages have."),
  );
  return own;
}
