const DAY = 86_400_000;
const END_OF_9999 = 253_402_300_800_000;
const CANONICAL_DATETIME = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;

/** Days since 1970 in the proleptic Gregorian calendar, or NaN for a day that does not exist. */
function daysSinceEpoch(year: number, month: number, day: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= length)) return NaN;
  // Years counted from March, which puts the leap day last.
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469;
}

/** The same text as `toISOString`, with no call into the engine for each date. */
export function isoText(date: Date): string {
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

/** The date whose `isoText` this is. Undefined for any other text, and it may be for a rare year. */
export function dateFromIsoText(text: string): Date | undefined {
  if (!CANONICAL_DATETIME.test(text)) return undefined;
  const two = (at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
  const days = daysSinceEpoch(two(0) * 100 + two(2), two(5), two(8));
  const clock = ((two(11) * 60 + two(14)) * 60 + two(17)) * 1000 + two(20) * 10 + text.charCodeAt(22) - 48;
  return Number.isNaN(days) ? undefined : new Date(days * DAY + clock);
}
