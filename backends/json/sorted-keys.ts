import { startsWithDigit } from "hashpin/backend";

/** Whether `JSON.parse` is sure to keep the order of a valid text: integer-like keys come first, and ascending. */
export function hasSortedKeys(text: string): boolean {
  const outer: number[] = [];
  /** The last key of the open object, or `Infinity` once it has had a key that is not a number. */
  let last = -1;
  let [start, end] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) {
      start = ++at;
      for (let inner = text.charCodeAt(at); inner !== 0x22; inner = text.charCodeAt(at)) at += inner === 0x5c ? 2 : 1;
      end = at;
    } else if (code === 0x7b) {
      outer.push(last);
      last = -1;
    } else if (code === 0x7d) last = outer.pop() as number;
    else if (code === 0x3a) {
      const spelled = text.slice(start, end);
      const key: string = spelled.includes("\\") ? JSON.parse(`"${spelled}"`) : spelled;
      const isInteger = startsWithDigit(key) && /^(?:0|[1-9]\d*)$/.test(key);
      if (isInteger && Number(key) <= last) return false;
      last = isInteger ? Number(key) : Infinity;
    }
  }
  return true;
}
