import {
  BackendError,
  type DecodeContext,
  inOrder,
  type Limits,
  lineAt,
  narrowInteger,
  type PathKey,
  parserDepth,
  setOwn,
  type Tree,
  type TreeObject,
  tooDeep,
} from "hashpin/backend";
import { noteKey } from "../key-order.js";
import { findLines, type OnValue } from "../lines.js";
import { withSpellings } from "../spellings.js";

// The JSON packages know either exact integers or comments, and none reads Python's bare NaN and Infinity.

const SPACE = /[ \t\r\n]*/y;
const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//y;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?(?![\w.])/y;
const WORD = /(?:true|false|null|NaN|-?Infinity)\b/y;
const WORDS: Record<string, Tree> = { true: true, false: false, null: null };
/** Python's own bound. Longer integers take quadratic time to convert. */
const LONGEST_INTEGER = 4300;

/** Marks a document in Python's dialect, in which a class that keeps a file's shape writes it back. */
export const NON_FINITE = { format: "json", isForeign: true, native: ["nonFinite"] } as const;

class Parser {
  #at = 0;
  /** Whether Python's `NaN` or `Infinity` was met. */
  hasNonFinite = false;
  readonly #keys: PathKey[] = [];
  /** Comments and trailing commas: in `.jsonc` files, and never in `.json` files, where they would be a mistake. */
  readonly #relaxed: boolean;
  readonly #text: string;
  readonly #limits: Limits;
  readonly #onValue: OnValue | undefined;

  constructor(text: string, { file = "", limits }: DecodeContext, onValue?: OnValue) {
    this.#text = text;
    this.#limits = limits;
    this.#onValue = onValue;
    this.#relaxed = /\.jsonc$/i.test(file);
  }

  document(): Tree {
    const tree = this.#value();
    if (this.#next() !== undefined) this.#unexpected("the end of the file");
    return tree;
  }

  #fail(message: string, offset = this.#at): never {
    const column = offset - Math.max(this.#text.lastIndexOf("\n", offset - 1), -1);
    throw new BackendError(`line ${lineAt(this.#text, offset)}, column ${column}: ${message}`);
  }

  #unexpected(expected: string): never {
    const found = /^\S{1,20}/.exec(this.#text.slice(this.#at, this.#at + 20))?.[0];
    if (this.#at >= this.#text.length)
      return this.#fail(`expected ${expected}, found the end of the file. It may have been cut short.`);
    const remedy = /^\/[/*]/.test(found ?? "") && !this.#relaxed ? " Comments are allowed in .jsonc files." : "";
    return this.#fail(`expected ${expected} in JSON, found ${JSON.stringify(found ?? this.#text[this.#at])}.${remedy}`);
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  /** The next character that matters. */
  #next(): string | undefined {
    do if (this.#text.charCodeAt(this.#at) <= 32) this.#match(SPACE);
    while (this.#relaxed && this.#match(COMMENT));
    return this.#text[this.#at];
  }

  #string(): string {
    const [text, start] = [this.#text, this.#at];
    let end = start + 1;
    let plain = true;
    for (let code = text.charCodeAt(end); code !== 34; code = text.charCodeAt(end)) {
      if (!(code >= 32))
        this.#fail(
          end >= text.length
            ? "the file ends inside a string. It may have been cut short."
            : "a string is not closed, or holds a control character that needs an escape.",
          start,
        );
      plain &&= code !== 92;
      end += code === 92 ? 2 : 1;
    }
    this.#at = end + 1;
    try {
      return plain ? text.slice(start + 1, end) : JSON.parse(text.slice(start, end + 1));
    } catch {
      return this.#fail("a string has an invalid escape. Write a backslash as \\\\.", start);
    }
  }

  #scalar(): Tree {
    const start = this.#at;
    const [digits, fraction, exponent] = this.#match(NUMBER) ?? [];
    if (digits === undefined) {
      const [word] = this.#match(WORD) ?? this.#unexpected("a value");
      this.hasNonFinite ||= !(word in WORDS);
      return word in WORDS ? WORDS[word] : Number(word);
    }
    const whole = !fraction && !exponent && digits.length > 15;
    if (whole ? digits.length > LONGEST_INTEGER : !Number.isFinite(Number(digits)))
      this.#fail("this number is too large to hold. Put it in quotes.", start);
    return whole ? narrowInteger(BigInt(digits)) : Number(digits);
  }

  #value(): Tree {
    const opening = this.#next();
    this.#onValue?.(this.#keys, this.#at);
    if (opening === '"') return this.#string();
    if (opening !== "[" && opening !== "{") return this.#scalar();
    if (this.#keys.length > parserDepth(this.#limits)) throw tooDeep(this.#limits, this.#keys);
    const closing = opening === "[" ? "]" : "}";
    const list: Tree[] = [];
    const object: TreeObject = {};
    let order: string[] | undefined;
    this.#at++;
    while (this.#next() !== closing) {
      const key = opening === "[" ? list.length : this.#key(object);
      this.#keys.push(key);
      if (typeof key === "number") list.push(this.#value());
      else {
        order = noteKey(order, object, key);
        setOwn(object, key, this.#value());
      }
      this.#keys.pop();
      if (this.#next() === closing) break;
      if (this.#next() !== ",") this.#unexpected(`"," or "${closing}"`);
      const comma = this.#at++;
      if (this.#next() === closing && !this.#relaxed)
        this.#fail(`found a comma before "${closing}". Remove it.`, comma);
    }
    this.#at++;
    return opening === "[" ? list : order ? inOrder(object, order) : object;
  }

  #key(object: TreeObject): string {
    const start = this.#at;
    const key = this.#text[start] === '"' ? this.#string() : this.#unexpected("a key in double quotes");
    if (Object.hasOwn(object, key))
      this.#fail(`the key ${JSON.stringify(key)} is repeated. Remove one of the two.`, start);
    if (this.#next() !== ":") this.#unexpected('":"');
    this.#at++;
    return key;
  }
}

/** Reads integers of any size, refuses repeated keys, keeps the order of keys, and gives errors a line and a column. */
export function parseExactly(text: string, context: DecodeContext): Tree {
  const parser = new Parser(text, context);
  const tree = parser.document();
  return parser.hasNonFinite ? withSpellings(tree, NON_FINITE) : tree;
}

export function linesOf(text: string, places: readonly (readonly PathKey[])[], context: DecodeContext): number[] {
  return findLines(text, places, (onValue) => new Parser(text, context, onValue).document());
}
