const DATE = /^(\d{4}|[+-]\d{6})(-?)(\d\d)\2(\d\d)/;
const WEEK_DATE = /^(\d{4})(-?)W(\d\d)\2([1-7])/;
const TIME =
  /^(\d\d|\d(?=:))(?:(:?)(\d\d)(?:\2(\d\d)(?:[.,](\d+))?)?)?[ \t]*(?:([Zz])|([+-])(\d\d|\d(?!\d))(?::?(\d\d)(?::?(\d\d))?)?)?$/;
const DAY = 86_400_000;

/** A moment or a part of one, with its text in the spelling that every ISO 8601 parser reads. */
export interface Parsed {
  readonly milliseconds: number;
  readonly text: string;
}

/** The start of a day in UTC, or NaN for a day that does not exist. `Date.UTC` would take the year 50 for 1950. */
function midnight(year: number, month: number, day: number): number {
  const date = new Date(0);
  const time = date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 ? time : NaN;
}

function leadingDate(text: string): (Parsed & { rest: string }) | undefined {
  const plain = DATE.exec(text);
  if (plain) {
    const [matched, year, , month, day] = plain;
    const milliseconds = midnight(+year, +month, +day);
    if (Number.isNaN(milliseconds)) return undefined;
    return { milliseconds, text: `${year}-${month}-${day}`, rest: text.slice(matched.length) };
  }
  const [matched, year, , week, weekday] = WEEK_DATE.exec(text) ?? [];
  if (!matched) return undefined;
  // 4 January is always in week 1, and a week belongs to the year of its Thursday.
  const fourth = midnight(+year, 1, 4) / DAY;
  const monday = fourth - ((((fourth + 3) % 7) + 7) % 7) + (+week - 1) * 7;
  if (new Date((monday + 3) * DAY).getUTCFullYear() !== +year) return undefined;
  const milliseconds = (monday + +weekday - 1) * DAY;
  return { milliseconds, text: new Date(milliseconds).toISOString().slice(0, -14), rest: text.slice(matched.length) };
}

export function parseDate(text: string): Parsed | undefined {
  const date = leadingDate(text);
  return date?.rest === "" && date.text.length === 10 ? date : undefined;
}

/** `milliseconds` counts from midnight UTC. A time with no offset is UTC. */
export function parseTime(text: string): Parsed | undefined {
  const parts = TIME.exec(text);
  if (!parts) return undefined;
  const [, hour, , minute = "00", second, fraction, zulu, sign, zoneHour = "0", zoneMinute = "00", zoneSecond] = parts;
  const seconds = (hours: string, minutes: string, rest = "0"): number =>
    +hours > 23 || +minutes > 59 || +rest > 59 ? NaN : +hours * 3600 + +minutes * 60 + +rest;
  const offset = seconds(zoneHour, zoneMinute, zoneSecond) * (sign === "-" ? -1 : 1);
  const milliseconds = (seconds(hour, minute, second) - offset) * 1000 + +(fraction ?? "").slice(0, 3).padEnd(3, "0");
  if (Number.isNaN(milliseconds)) return undefined;
  const zone = sign ? `${sign}${zoneHour.padStart(2, "0")}:${zoneMinute}${zoneSecond ? `:${zoneSecond}` : ""}` : "";
  const clock = `${hour.padStart(2, "0")}:${minute}${second ? `:${second}` : ""}${fraction ? `.${fraction}` : ""}`;
  return { milliseconds, text: clock + (zulu ? "Z" : zone) };
}

/** A date alone means its midnight. */
export function parseDatetime(text: string): Parsed | undefined {
  const date = leadingDate(text);
  if (!date) return undefined;
  const clock = date.rest === "" ? "00:00:00" : /^(?:[Tt]|[ \t]+)(.*)$/.exec(date.rest)?.[1];
  const time = clock === undefined ? undefined : parseTime(clock);
  if (!time || Math.abs(date.milliseconds + time.milliseconds) > 1e8 * DAY) return undefined;
  return { milliseconds: date.milliseconds + time.milliseconds, text: `${date.text}T${time.text}` };
}
