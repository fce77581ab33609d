import { parseDatetime } from "../schema/calendar.js";
import { state } from "../schema/state.js";
import { dateFromIsoText, isoText } from "./iso-dates.js";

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

/** Flags that Python has go inline; the others go in a comment group, which it skips. */
export function regexpToText(regexp: RegExp): string {
  const shared = regexp.flags.replace(/[^ims]/g, "");
  const ours = regexp.flags.replace(/[ims]/g, "");
  return state.spellings.get(regexp)?.text ?? `${shared && `(?${shared})`}${ours && `(?#js:${ours})`}${regexp.source}`;
}

export function regexpFromText(text: string): RegExp | undefined {
  const [prefix, shared = "", ours = ""] = /^(?:\(\?([ims]+)\))?(?:\(\?#js:([a-z]+)\))?/.exec(text) as string[];
  let alike = true;
  const source = text.slice(prefix.length).replace(/\\.|\[(?:\\.|[^\]\\])*\]|\(\?P<|\(\?P=(\w+)\)/gs, (token, name) => {
    // Python's anchors \A and \Z would compile here, as plain letters.
    if (token === "\\A" || token === "\\Z") alike = false;
    return name ? `\\k<${name}>` : token === "(?P<" ? "(?<" : token;
  });
  try {
    const regexp = new RegExp(source, shared + ours);
    if (regexpToText(regexp) !== text) state.spellings.set(regexp, { text });
    return alike ? regexp : undefined;
  } catch {
    return undefined;
  }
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
