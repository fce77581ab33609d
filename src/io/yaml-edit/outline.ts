import { type CST, isCollection, isMap, isScalar, Lexer, type ParsedNode, parseDocument, type YAMLMap } from "yaml";
import { type Dict, getOwn, isObject } from "../../base/objects.js";

// The `yaml` package finds the parts. Its own printer is not used: it moves comments and respaces every line.

/** A key or a list item of a block collection, cut into pieces that print as the text that they came from. */
export interface Entry {
  /** The comment lines and blank lines above it. */
  readonly above: string;
  readonly column: number;
  /** Unset for a list item. */
  readonly key: string | undefined;
  /** The key as typed, or the dash. */
  readonly label: string;
  /** From the label to the value: the colon, an anchor, a tag. Before a block, the rest of the line. */
  readonly head: string;
  /** A value that is not a block collection. */
  readonly text: string;
  /** From that value to the end of its line. */
  readonly tail: string;
  readonly block?: Block | undefined;
  readonly node?: ParsedNode | undefined;
  /** What the backend reads here. */
  readonly value: unknown;
}

export interface Block {
  readonly isMap: boolean;
  /** Columns to the right of the entry that holds it. */
  readonly indent: number;
  readonly entries: Entry[];
  /** Comment lines after the last entry. */
  readonly below: string;
}

const isBlock = (node: unknown): node is YAMLMap.Parsed => isCollection(node) && !node.flow;

export function partOf(tree: unknown, key: string | number): unknown {
  return isObject(tree) ? getOwn(tree as Dict, String(key)) : undefined;
}

class Cutter {
  /** The end of what has been cut. */
  at = 0;

  constructor(private readonly source: string) {}

  block(collection: YAMLMap.Parsed, tree: unknown, parentColumn: number): Block {
    const dashes = (collection.srcToken as CST.BlockMap).items
      .flatMap(({ start }) => start)
      .filter(({ type }) => type === "seq-item-ind");
    const entries = collection.items.map((item, index) => {
      if (!isMap(collection)) {
        const { offset } = dashes[index];
        return this.entry(undefined, [offset, offset + 1], item as never, partOf(tree, index));
      }
      const key = String(isScalar(item.key) ? item.key.value : item.key);
      return this.entry(key, item.key.range, item.value as ParsedNode, partOf(tree, key));
    });
    return { isMap: isMap(collection), indent: entries[0].column - parentColumn, entries, below: "" };
  }

  private cutTo(end: number): string {
    const piece = this.source.slice(this.at, Math.max(end, this.at));
    this.at += piece.length;
    return piece;
  }

  private lineEnd(offset: number): number {
    return this.source.indexOf("\n", offset) + 1;
  }

  private entry(key: string | undefined, [start, end]: number[], node: ParsedNode, value: unknown): Entry {
    const lineStart = this.source.lastIndexOf("\n", start) + 1;
    const above = this.cutTo(lineStart);
    this.at = start;
    const common = { above, column: start - lineStart, key, label: this.cutTo(end), node, value };
    if (isBlock(node)) {
      // In `- name: x`, the block starts on the line of the dash.
      const head = this.cutTo(Math.min(node.range[0], this.lineEnd(end)));
      return { ...common, head, text: "", tail: "", block: this.block(node, value, common.column) };
    }
    const empty = node.range[0] === node.range[1];
    const head = this.cutTo(empty ? (key === undefined ? end : this.source.indexOf(":", end) + 1) : node.range[0]);
    // A block scalar's range includes its last line break.
    const text = empty ? "" : this.cutTo(node.range[1] - (this.source[node.range[1] - 1] === "\n" ? 1 : 0));
    return { ...common, head, text, tail: this.cutTo(this.lineEnd(this.at)) };
  }
}

export interface Outline {
  /** Directives, `---` and the comments among them. */
  readonly opening: string;
  readonly root: Block;
  readonly closing: string;
}

/** Cuts up a document whose root is a block mapping. `tree` is what the backend reads from the same text. */
export function outline(text: string, tree: unknown): Outline {
  const source = text.endsWith("\n") ? text : `${text}\n`;
  const { contents } = parseDocument(source, {
    schema: "failsafe",
    keepSourceTokens: true,
    uniqueKeys: false,
    logLevel: "silent",
  });
  if (!isBlock(contents) || !isMap(contents)) throw new Error("the root is not a block mapping");
  const cutter = new Cutter(source);
  const opening = /^(?:.*\n)*?---.*\n/.exec(source.slice(0, contents.range[0]))?.[0] ?? "";
  cutter.at = opening.length;
  const root = cutter.block(contents, tree, 0);
  return { opening, root, closing: source.slice(cutter.at) };
}

/** Moves every line but the first by some columns. */
function shift(text: string, columns: number): string {
  if (columns === 0) return text;
  return text.replace(/\n( *)(?=[^\n])/g, (_, spaces) => `\n${" ".repeat(Math.max(spaces.length + columns, 0))}`);
}

export function print({ indent, entries, below }: Block, parentColumn = 0): string {
  const column = parentColumn + indent;
  const lines = entries.map((entry) => {
    const moved = (text: string): string => shift(text, column - entry.column);
    const start = moved(`\n${entry.above}`).slice(1) + " ".repeat(column) + entry.label;
    const line = start + moved(entry.head + entry.text + entry.tail);
    const inner = entry.block ? print(entry.block, column) : "";
    return line.endsWith("\n") ? line + inner : line + inner.trimStart();
  });
  return lines.join("") + below;
}

export function commentsIn(text: string): string[] {
  return [...new Lexer().lex(text)].filter((token) => token.startsWith("#"));
}
