import {
  arrayToJsonText,
  ENVELOPE,
  type EncodeContext,
  Float,
  inOrder,
  NDArray,
  type Tree,
  type TreeObject,
} from "hashpin/backend";
import { COLLECTION_STYLE, CORE_SCHEMA, type Node, present, SCALAR_STYLE, type ScalarStyle } from "js-yaml";
import { bare, descriptionLines, holdsComments, isAtDefault } from "../comments.js";
import { Bare, respell } from "../spellings.js";
import { needsQuotes, spellFloat } from "./scalars.js";

const TAGS = Object.fromEntries(
  ["str", "int", "float", "bool", "null", "seq", "map"].map((name) => [name, `tag:yaml.org,2002:${name}`]),
);

function scalar(tag: string, value: string, style: ScalarStyle = SCALAR_STYLE.PLAIN): Node {
  return { kind: "scalar", tag, tagged: false, style, value };
}

/** From this depth on, values go on one line. js-yaml takes cubic time over deeply indented blocks. */
const FLOW_FROM = 64;

function text(value: string, depth: number): Node {
  // Escapes are the one style in which every parser agrees on line breaks, tabs and invisible characters.
  if (/[\p{C}\p{Zl}\p{Zp}]/u.test(value)) return scalar(TAGS.str, value, SCALAR_STYLE.DOUBLE_QUOTED);
  return scalar(
    TAGS.str,
    value,
    depth > FLOW_FROM || needsQuotes(value) ? SCALAR_STYLE.SINGLE_QUOTED : SCALAR_STYLE.PLAIN,
  );
}

/** A scalar as its file had it. js-yaml leaves it plain only under the tag that it would resolve to. */
function verbatim(spelling: string): Node {
  const [, tag, value] = /^!!(\w+) (.*)/s.exec(spelling) ?? [];
  if (tag) return { kind: "scalar", tag: `!!${tag}`, tagged: true, style: SCALAR_STYLE.PLAIN, value };
  return scalar(CORE_SCHEMA.checkImplicitScalarTag(spelling).tagName, spelling);
}

type BareKeys = ReadonlySet<string> | undefined;

function toNode(given: Tree, depth: number, bareKeys: BareKeys): Node {
  const tree = bare(given);
  if (tree instanceof Bare) return verbatim(tree.spelling);
  if (typeof tree === "string") return text(tree, depth);
  if (typeof tree === "bigint" || Number.isSafeInteger(tree)) return scalar(TAGS.int, String(tree));
  if (typeof tree === "number") return scalar(TAGS.float, spellFloat(tree));
  if (typeof tree === "boolean" || tree === null) return scalar(tree === null ? TAGS.null : TAGS.bool, String(tree));
  if (tree instanceof Float) return scalar(TAGS.float, spellFloat(tree.value));
  const style = depth < FLOW_FROM ? COLLECTION_STYLE.BLOCK : COLLECTION_STYLE.FLOW;
  if (Array.isArray(tree))
    return {
      kind: "sequence",
      tag: TAGS.seq,
      tagged: false,
      style,
      items: tree.map((item) => toNode(item, depth + 1, bareKeys)),
    };
  const object = tree instanceof NDArray ? arrayToJsonText(tree) : (tree as TreeObject);
  const items = [];
  for (const key of Object.keys(object))
    items.push({
      key: bareKeys?.has(key) ? verbatim(key) : text(key, depth + 1),
      value: toNode(object[key], depth + 1, bareKeys),
    });
  return { kind: "mapping", tag: TAGS.map, tagged: false, style, items };
}

function toText(tree: Tree, bareKeys: BareKeys): string {
  return present([{ contents: toNode(tree, 0, bareKeys), directives: [] }], {
    schema: CORE_SCHEMA,
    lineWidth: -1,
    seqNoIndent: true,
  });
}

const indented = (line: string): string => `  ${line}`;

/** Lays out the levels that hold comments, which js-yaml does not write, and leaves the rest to it. */
function commentedLines(tree: Tree, bareKeys: BareKeys): string[] {
  const toLines = (part: Tree): string[] => toText(part, bareKeys).replace(/\n$/, "").split("\n");
  if (Array.isArray(tree)) {
    return tree.flatMap((item) => {
      if (!holdsComments(item)) return toLines([item]);
      const [first, ...rest] = commentedLines(item, bareKeys);
      return first.startsWith("#") ? ["-", ...[first, ...rest].map(indented)] : [`- ${first}`, ...rest.map(indented)];
    });
  }
  const entries = Object.entries(tree as TreeObject);
  // A mapping of comments alone would be null, so its first field stays.
  const kept = entries.every(([, node]) => isAtDefault(node)) ? 0 : -1;
  return entries.flatMap(([key, node], index) => {
    const value = bare(node);
    let lines: string[];
    if (isAtDefault(node) && index !== kept) lines = toLines({ [key]: value }).map((line) => `# ${line}`);
    else if (!holdsComments(value)) lines = toLines({ [key]: value });
    else
      lines = [
        ...toLines({ [key]: null }).map((line) => line.replace(/: null$/, ":")),
        ...commentedLines(value, bareKeys).map(indented),
      ];
    return [...descriptionLines(node), ...lines];
  });
}

export function writeYaml(tree: TreeObject, { options }: EncodeContext): string {
  const bareKeys = respell(tree, "yaml")?.bareKeys;
  // Last, as Python has it: the fields come first for people, and a file that is cut short loses its version.
  const ordered = inOrder(tree, [...Object.keys(tree).filter((key) => key !== ENVELOPE), ENVELOPE]);
  return options.commentDefaults ? `${commentedLines(ordered, bareKeys).join("\n")}\n` : toText(ordered, bareKeys);
}
