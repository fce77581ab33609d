// Stored patterns are in Python's dialect. Some of its spellings compile in JavaScript too, with another meaning.

const ESCAPE = /\\U[\da-fA-F]{8}|\\N\{|\\./;
/** Python takes a first `]` for a member. `[^]` with a class after it is JavaScript's "any character". */
const CLASS_WITH_BRACKET = /\[\](?:\\.|[^\]\\])*\]|\[\^\](?:\\.|[^\]\\[])*\[?\]/;
const CLASS = /\[(?:\\.|[^\]\\])*\]/;
const anyOf = (...parts: RegExp[]): RegExp => new RegExp(parts.map(({ source }) => source).join("|"), "gs");

const ESCAPES = anyOf(ESCAPE);
const PYTHON_PARTS = anyOf(ESCAPE, CLASS_WITH_BRACKET, CLASS, /\{,\d*\}/);
const PYTHON_NAMES = anyOf(/\\./, CLASS, /\(\?P<|\(\?P=(\w+)\)/);
const OWN_NAMES = anyOf(/\\k<(\w+)>|\\./, CLASS, /\(\?<(?=\w+>)/);

export function withPythonNames(source: string): string {
  return source.replace(OWN_NAMES, (part, name) => (name ? `(?P=${name})` : part === "(?<" ? "(?P<" : part));
}

export function withOwnNames(source: string): string {
  return source.replace(PYTHON_NAMES, (part, name) => (name ? `\\k<${name}>` : part === "(?P<" ? "(?<" : part));
}

/** Python's anchors `\A` and `\Z` would compile here, as plain letters. */
export function hasPythonAnchor(source: string): boolean {
  return source.match(PYTHON_NAMES)?.some((part) => part === "\\A" || part === "\\Z") === true;
}

/** What Python means by a pattern, names apart, in JavaScript's spelling. Undefined if that has none. */
export function fromPython(source: string): string | undefined {
  let isPossible = true;
  const translateEscape = (text: string): string => {
    if (text === "\\a") return "\\x07";
    if (text.startsWith("\\U0000")) return `\\u${text.slice(6)}`;
    if (text === "\\z" || text === "\\N{" || /^\\U./.test(text)) isPossible = false;
    return text;
  };
  const translated = source.replace(PYTHON_PARTS, (part) => {
    if (part.startsWith("{")) return `{0${part.slice(1)}`;
    return part.replace(/^(\[\^?)\](?=.)/s, "$1\\]").replace(ESCAPES, translateEscape);
  });
  return isPossible ? translated : undefined;
}
