import { sha256Hex } from "#platform";

/** Text as ASCII letters, digits and underscores. Accents are dropped, and other letters are spelled by code point. */
function toAscii(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/(?![A-Za-z0-9])[\p{L}\p{N}]/gu, (letter) => `u${letter.codePointAt(0)?.toString(16)}`)
    .replace(/\W+/g, "_")
    .replace(/^_+|_+$/g, "");
}

/** A name that every target allows for a field. */
export function memberName(text: string): string {
  const name = toAscii(text);
  return /^[A-Za-z]/.test(name) ? name : `x${name}`;
}

/** A name that every target allows for a type. The capital keeps it clear of keywords. */
export function typeName(text: string): string {
  return memberName(text).replace(/^./, (letter) => letter.toUpperCase());
}

export function constantName(text: string): string {
  return memberName(text.replace(/(?<=[a-z\d])(?=[A-Z])/g, "_")).toUpperCase();
}

/** The words for a value of an enum, in which a minus sign is not lost. */
export function valueName(value: unknown): string {
  return String(value).replace(/^-(?=\d)/, "minus_");
}

/** Six hex characters that stand for a name. */
export function digestOf(name: string): string {
  return sha256Hex(name).slice(0, 6);
}

const LONGEST_STEM = 100;

/** A file name without its extension, such as `Scan_v3`. It is also a module name in Python, so it has no dot. */
export function fileStem({ name, version }: { name: string; version: number }): string {
  const safe = typeName(name).slice(0, LONGEST_STEM);
  // The digest keeps `a/b` apart from `a.b`, and `scan` from `Scan`.
  return `${safe === name ? name : `${safe}_${digestOf(name)}`}_v${version}`;
}

/** The names of one scope of generated code. */
export class Names {
  private readonly taken: Set<string>;

  /** Two names clash when `fold` makes them equal. */
  constructor(
    reserved: Iterable<string> = [],
    private readonly fold = (name: string): string => name,
  ) {
    this.taken = new Set([...reserved].map(fold));
  }

  /** The name, or the first free one of `name_2`, `name_3`, … */
  take(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.taken.has(this.fold(name)); count++) name = `${wanted}_${count}`;
    this.taken.add(this.fold(name));
    return name;
  }

  /** Names several things at once. Those whose own name is allowed choose first, so that they keep it. */
  takeAll<T>(things: readonly T[], own: (thing: T) => string, allowed: (name: string) => string): Map<T, string> {
    const changes = (thing: T): number => Number(allowed(own(thing)) !== own(thing));
    const inTurn = [...things].sort((left, right) => changes(left) - changes(right));
    return new Map(inTurn.map((thing) => [thing, this.take(allowed(own(thing)))]));
  }
}
