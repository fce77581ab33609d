import { rememberedSource, rememberSource, type Source } from "../base/sources.js";
import { keptOf } from "../schema/kept.js";

/** Under `unknown: "keep"`, a spread or Immer carries the source along with the unknown keys. */
export function tieToSource(value: object, source: Source | undefined): void {
  rememberSource(value, source);
  rememberSource(keptOf(value) ?? value, source);
}

/** The source of a loaded value, if its backend gave one. */
export function sourceOfValue(value: object): Source | undefined {
  return rememberedSource(value) ?? rememberedSource(keptOf(value));
}
