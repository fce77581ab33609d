// Hermes has neither `isWellFormed` nor `toWellFormed`.
// Not `typeof "".isWellFormed`, which Metro works out on the machine that builds.
const IS_NATIVE = "isWellFormed" in String.prototype;
/** With the u flag, a whole pair is one character outside this range. */
const LONE_SURROGATES = /[\ud800-\udfff]/gu;

export function isWellFormed(text: string): boolean {
  return IS_NATIVE ? text.isWellFormed() : text.search(LONE_SURROGATES) < 0;
}

export function toWellFormed(text: string): string {
  return text.replace(LONE_SURROGATES, "\ufffd");
}
