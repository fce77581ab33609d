import { daysSinceEpoch, parseDatetime } from "../schema/calendar.js";
import { state } from "../schema/state.js";

const DAY = 86_400_000;
const END_OF_9999 = 253_402_300_800_000;
const CANONICAL_DATETIME = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;

/** The stored text of a date that was loaded with more than a `Date` holds, and has not changed since. */
export function rememberedText(date: Date): string | undefined {
  const spelling = state.hasSpelledDates ? state.spellings.get(date) : undefined;
  return spelling && spelling.time === date.getTime() ? spelling.text : undefined;
}

/** The same text as `toISOString`, with no call into the engine for each date. */
function isoText(date: Date): string {
  const time = date.getTime();
  if (!(time >= 0 && time < END_OF_9999)) return date.toISOString();
  const days = Math.floor(time / DAY);
  const clock = (time - days * DAY) | 0;
  let year = (1970 + days / 365.2425 + 0.01) | 0;
  if (daysSinceEpoch(year, 1, 1) > days) year--;
  let month = Math.min((((days - daysSinceEpoch(year, 1, 1)) / 29.5) | 0) + 1, 12);
  if (daysSinceEpoch(year, month, 1) > days) month--;
  const day = days - daysSinceEpoch(year, month, 1) + 1;
  const digit = (number: number, place: number, base = 10): number => 48 + (((number / place) | 0) % base);
  const hour = (clock / 3_600_000) | 0;
  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 45,
    digit(month, 10), digit(month, 1), 45,
    digit(day, 10), digit(day, 1), 84,
    digit(hour, 10), digit(hour, 1), 58,
    digit(clock, 600_000, 6), digit(clock, 60_000), 58,
    digit(clock, 10_000, 6), digit(clock, 1000), 46,
    digit(clock, 100), digit(clock, 10), digit(clock, 1), 90,
  );
}

export function datetimeToText(date: Date): string {
  return rememberedText(date) ?? isoText(date);
}

export function datetimeFromText(text: string): Date | undefined {
  if (CANONICAL_DATETIME.test(text)) {
    const two = (at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
    const days = daysSinceEpoch(two(0) * 100 + two(2), two(5), two(8));
    const clock = ((two(11) * 60 + two(14)) * 60 + two(17)) * 1000 + two(20) * 10 + text.charCodeAt(22) - 48;
    return Number.isNaN(days) ? undefined : new Date(days * DAY + clock);
  }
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
