import { formatPath } from "../base/errors.js";

/** Each item of a list: `[]`. */
export const ITEMS: unique symbol = Symbol.for("hashpin.items");
/** Each value of a dict: `*`. */
export const VALUES: unique symbol = Symbol.for("hashpin.values");
/** `?.`: the object before it is not made where the data lacks it. */
export const IF_THERE: unique symbol = Symbol.for("hashpin.ifThere");

export type Segment = string | number | typeof ITEMS | typeof VALUES | typeof IF_THERE;
/** Where an operation of a step works. */
export type FieldPath = readonly Segment[];

export const isWildcard = (segment: Segment | undefined): boolean => segment === ITEMS || segment === VALUES;
export const countWildcards = (path: FieldPath): number => path.filter(isWildcard).length;
export const withoutMarks = (path: FieldPath): FieldPath => path.filter((segment) => segment !== IF_THERE);

/** Whether a text can only be the name of a field. */
export function isPlainName(text: string): boolean {
  return !text.includes(".") && !text.includes("[");
}

const SUBSCRIPT = String.raw`\[(?:\d*|\*|"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[\da-f]{4})*")\]`;
const SUBSCRIPTS = new RegExp(SUBSCRIPT, "gu");
const PIECES = new RegExp(`(?:^|\\.)((?:${SUBSCRIPT}|[^.])*)`, "gu");
const PIECE = new RegExp(`^(.*?)((?:${SUBSCRIPT})*)(\\??)$`, "su");

function subscriptOf(text: string): Segment {
  const inner = text.slice(1, -1);
  return inner === "" ? ITEMS : inner === "*" ? VALUES : JSON.parse(inner.replace(/^0+(?=\d)/, ""));
}

/** `isField` tells whether what is at a path has a field of this very name, which then wins over the notation. */
export function parseFieldPath(
  text: string,
  isField: (holder: FieldPath, name: string) => boolean = () => false,
): FieldPath {
  if (isPlainName(text) || isField([], text)) return [text];
  if (!/[[*?]/.test(text)) return text.split(".");
  const pieces = Array.from(text.matchAll(PIECES), ([, piece]) => piece);
  const path: Segment[] = [];
  for (const [index, piece] of pieces.entries()) {
    const [, name, subscripts, mark] = PIECE.exec(piece) as RegExpExecArray;
    const isNotation = mark ? index < pieces.length - 1 : subscripts !== "" || name === "*";
    if (!isNotation || isField(path, piece)) {
      path.push(piece);
      continue;
    }
    if (name !== "") path.push(name === "*" && index > 0 && !isField(path, name) ? VALUES : name);
    path.push(...(subscripts.match(SUBSCRIPTS) ?? []).map(subscriptOf));
    if (mark) path.push(IF_THERE);
  }
  return path;
}

/** The reverse of `parseFieldPath`. */
export function pathText(path: FieldPath): string {
  if (path.length === 1 && typeof path[0] === "string" && path[0] !== "" && isPlainName(path[0])) return path[0];
  return path.reduce<string>((text, segment) => {
    if (typeof segment === "symbol") return text + (segment === ITEMS ? "[]" : segment === VALUES ? ".*" : "?");
    const part = formatPath([segment]);
    return text === "" || (part.startsWith("[") && !text.endsWith("?")) ? text + part : `${text}.${part}`;
  }, "");
}

export function startsWith(path: FieldPath, start: FieldPath): boolean {
  return start.length <= path.length && start.every((segment, index) => segment === path[index]);
}

export function samePath(left: FieldPath, right: FieldPath): boolean {
  return left.length === right.length && startsWith(left, right);
}
