// Names for fields, constants and classes, made from a file's keys.
import { nameProblem } from "../schema/fields.js";

/** Keywords, and what else a module cannot declare or has imported. */
const RESERVED = `arguments await break case catch class const continue debugger default delete do else enum eval export
  exports extends false finally for function globalThis if implements import in instanceof interface let migration module new
  null package private protected public require return static super switch this throw true try typeof undefined var void
  while with yield t Object Versioned`.split(/\s+/);

export function isClassName(name: string): boolean {
  return /^\p{Lu}[\p{L}\p{Nd}_]*$/u.test(name) && !RESERVED.includes(name);
}

function wordsOf(text: string): string[] {
  const plain = text.slice(0, 60).normalize("NFKD").replace(/\p{M}/gu, "");
  return (plain.match(/[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+/g) ?? []).map((word) => word.toLowerCase());
}

const capital = (word: string): string => word[0].toUpperCase() + word.slice(1);

export function camelCase(text: string, otherwise: string): string {
  const words = wordsOf(text);
  const start = words.findIndex((word) => /^[a-z]/.test(word));
  const [first, ...rest] = start < 0 ? [otherwise, ...words] : words.slice(start);
  return first + rest.map(capital).join("");
}

export function pascalCase(text: string): string {
  return capital(camelCase(text, "item"));
}

/** What one item of a list or a dict under this key is called. */
export function singular(key: string): string {
  if (/children$/i.test(key)) return key.slice(0, -3);
  if (/[^aeiou]ies$/.test(key) && !/series$/i.test(key)) return `${key.slice(0, -3)}y`;
  if (/(?:ss|x|ch|sh)es$/.test(key)) return key.slice(0, -2);
  return /[^sui]s$/.test(key) ? key.slice(0, -1) : `${key} item`;
}

/** A name for what several keys hold: the words that they all end or start with, if any. */
export function commonName(keys: readonly string[]): string {
  const all = keys.map(wordsOf);
  const [first] = all;
  const shared = (at: (index: number) => number): number => {
    const differing = first.findIndex((_, index) => all.some((words) => words.at(at(index)) !== first.at(at(index))));
    return differing < 0 ? first.length : differing;
  };
  const [ending, start] = [shared((index) => -1 - index), shared((index) => index)];
  return (ending > 0 ? first.slice(-ending) : first.slice(0, start)).join(" ");
}

/** Hands out each name once. */
export class Scope {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string>) {
    this.taken = new Set(taken);
  }

  /** The first of the names that is free, or else the last with a number. */
  take(...wanted: string[]): string {
    let name = wanted.find((one) => !this.taken.has(one));
    for (let count = 2; name === undefined || this.taken.has(name); count++) name = `${wanted.at(-1)}${count}`;
    this.taken.add(name);
    return name;
  }
}

export function moduleScope(): Scope {
  return new Scope(RESERVED);
}

/** The name of the field for each of these keys: the key itself, if a field may be called that. */
export function fieldNames(keys: readonly string[]): (key: string) => string {
  const scope = new Scope([...keys, ...Object.getOwnPropertyNames(Object.prototype)]);
  const unfit = keys.filter((key) => nameProblem(key) !== undefined || key in Object.prototype);
  const names = new Map(
    unfit.map((key) => [key, scope.take(camelCase(key, "field"), `${camelCase(key, "field")}Field`)]),
  );
  return (key) => names.get(key) ?? key;
}
