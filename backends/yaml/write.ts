import { arrayToJsonText, ENVELOPE, Float, NDArray, type Tree, type TreeObject } from "hashpin/backend";
import { COLLECTION_STYLE, CORE_SCHEMA, type Node, present, SCALAR_STYLE, type ScalarStyle } from "js-yaml";
import { needsQuotes, spellFloat } from "./scalars.js";

const TAGS = Object.fromEntries(
  ["str", "int", "float", "bool", "null", "seq", "map"].map((name) => [name, `tag:yaml.org,2002:${name}`]),
);

function scalar(tag: string, value: string, style: ScalarStyle = SCALAR_STYLE.PLAIN): Node {
  return { kind: "scalar", tag, tagged: false, style, value };
}

function text(value: string): Node {
  // Escapes are the one style in which every parser agrees on line breaks, tabs and invisible characters.
  if (/[\p{C}\p{Zl}\p{Zp}]/u.test(value)) return scalar(TAGS.str, value, SCALAR_STYLE.DOUBLE_QUOTED);
  return scalar(TAGS.str, value, needsQuotes(value) ? SCALAR_STYLE.SINGLE_QUOTED : SCALAR_STYLE.PLAIN);
}

function toNode(tree: Tree): Node {
  if (typeof tree === "string") return text(tree);
  if (typeof tree === "bigint" || Number.isSafeInteger(tree)) return scalar(TAGS.int, String(tree));
  if (typeof tree === "number") return scalar(TAGS.float, spellFloat(tree));
  if (typeof tree === "boolean" || tree === null) return scalar(tree === null ? TAGS.null : TAGS.bool, String(tree));
  if (tree instanceof Float) return scalar(TAGS.float, spellFloat(tree.value));
  if (Array.isArray(tree))
    return { kind: "sequence", tag: TAGS.seq, tagged: false, style: COLLECTION_STYLE.BLOCK, items: tree.map(toNode) };
  const object = tree instanceof NDArray ? arrayToJsonText(tree) : (tree as TreeObject);
  const items = Object.keys(object).map((key) => ({ key: text(key), value: toNode(object[key]) }));
  return { kind: "mapping", tag: TAGS.map, tagged: false, style: COLLECTION_STYLE.BLOCK, items };
}

export function writeYaml(tree: TreeObject): string {
  // Last, as Python has it: the fields come first for people, and a file that is cut short loses its version.
  const { [ENVELOPE]: envelope, ...fields } = tree;
  const contents = toNode({ ...fields, [ENVELOPE]: envelope });
  return present([{ contents, directives: [] }], { schema: CORE_SCHEMA, lineWidth: -1, seqNoIndent: true });
}
