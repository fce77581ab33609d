import { parseDatetime } from "../schema/calendar.js";
import { state } from "../schema/state.js";
import { dateFromIsoText, isoText } from "./iso-dates.js";
import { fromPython, hasPythonAnchor, withOwnNames, withPythonNames } from "./pattern-dialects.js";

/** The stored text of a date that was loaded with more than a `Date` holds, and has not changed since. */
export function rememberedText(date: Date): string | undefined {
  const spelling = state.hasSpelledDates ? state.spellings.get(date) : undefined;
  return spelling && spelling.time === date.getTime() ? spelling.text : undefined;
}

export function datetimeToText(date: Date): string {
  return rememberedText(date) ?? isoText(date);
}

export function datetimeFromText(text: string): Date | undefined {
  const usual = dateFromIsoText(text);
  if (usual) return usual;
  const parsed = parseDatetime(text);
  if (!parsed) return undefined;
  const date = new Date(parsed.milliseconds);
  if (parsed.text === isoText(date)) return date;
  state.spellings.set(date, { text: parsed.text, time: parsed.milliseconds });
  state.hasSpelledDates = true;
  return date;
}

/**
 * Flags that Python has go inline; the others go in a comment group, which it skips. That group also says that the
 * pattern is JavaScript's, so it is there with no flags where the dialects differ.
 */
export function regexpToText(regexp: RegExp): string {
  const { flags, source } = regexp;
  const shared = flags.replace(/[^ims]/g, "");
  const ours = flags.replace(/[ims]/g, "");
  const mark = ours || fromPython(source) !== source ? `(?#js:${ours})` : "";
  return state.spellings.get(regexp)?.text ?? `${shared && `(?${shared})`}${mark}${withPythonNames(source)}`;
}

function compile(source: string | undefined, flags: string): RegExp | undefined {
  if (source === undefined || hasPythonAnchor(source)) return undefined;
  try {
    return new RegExp(withOwnNames(source), flags);
  } catch {
    return undefined;
  }
}

/**
 * What a stored pattern means in each language: the same object, unless they differ and no mark says which it is in.
 * Such a text is not remembered, so that a save writes one that leaves no doubt.
 */
export function regexpReadings(text: string): { own: RegExp | undefined; python: RegExp | undefined } {
  const [prefix, shared = "", ours] = /^(?:\(\?([ims]+)\))?(?:\(\?#js:([a-z]*)\))?/.exec(text) as string[];
  const stored = text.slice(prefix.length);
  const own = compile(stored, shared + (ours ?? ""));
  const translated = ours === undefined ? fromPython(stored) : stored;
  if (translated !== stored) return { own, python: compile(translated, shared) };
  if (own && regexpToText(own) !== text) state.spellings.set(own, { text });
  return { own, python: own };
}

/** Where the languages differ, Python's meaning. */
export function regexpFromText(text: string): RegExp | undefined {
  return regexpReadings(text).python;
}

/** How a number that JSON cannot hold is spelled. */
export function numberToText(value: number | bigint): string {
  return Object.is(value, -0) ? "-0.0" : String(value);
}

/** The reverse of `numberToText`; undefined for any other text. */
export function numberFromText(text: string): number | bigint | undefined {
  if (text === "NaN" || text === "Infinity" || text === "-Infinity" || text === "-0.0") return Number(text);
  return /^-?[1-9]\d{15,}$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : undefined;
}
