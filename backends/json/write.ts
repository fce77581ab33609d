import { type Column, ENVELOPE, Table, type Tree, type TreeObject } from "hashpin/backend";
import { floatWriter } from "./float-texts.js";
import { Literal, Output } from "./output.js";
import { needsOwnWriter, numberText } from "./spelling.js";

// Gives the same bytes as `JSON.stringify` would for the rows, with no object for a row and no text for the whole.

/** Writes a column's next value, after `prefix`. False if the value is absent, and nothing was written. */
type WriteNext = (prefix: Literal) => boolean;

/** The rows after which the size of the rest is estimated, so that the buffer grows only once. */
const SAMPLE_ROWS = 128;

class JsonWriter {
  readonly output = new Output();

  constructor(private readonly indent: number) {}

  private margin(depth: number): string {
    return this.indent > 0 ? `\n${" ".repeat(this.indent * depth)}` : "";
  }

  private key(name: string, depth: number): string {
    return `${this.margin(depth)}${JSON.stringify(name)}:${this.indent > 0 ? " " : ""}`;
  }

  private plain(node: Tree, depth: number): string {
    const text = JSON.stringify(node, null, this.indent);
    return this.indent > 0 ? text.replaceAll("\n", this.margin(depth)) : text;
  }

  node(node: Tree, depth: number): void {
    const { output } = this;
    if (node instanceof Table) this.list(node.column, depth)(node.length);
    else if (typeof node === "number") output.ascii(numberText(node));
    else if (typeof node === "bigint") output.ascii(String(node));
    else if (!needsOwnWriter(node)) output.text(this.plain(node, depth));
    else {
      const isList = Array.isArray(node);
      Object.entries(node as TreeObject).forEach(([name, part], index) => {
        output.text(
          `${index > 0 ? "," : isList ? "[" : "{"}${isList ? this.margin(depth + 1) : this.key(name, depth + 1)}`,
        );
        this.node(part, depth + 1);
      });
      output.ascii(`${this.margin(depth)}${isList ? "]" : "}"}`);
    }
  }

  private list(items: Column, depth: number): (length: number) => void {
    const { output } = this;
    const [first, later, end] = [
      `[${this.margin(depth + 1)}`,
      `,${this.margin(depth + 1)}`,
      `${this.margin(depth)}]`,
    ].map((text) => new Literal(text));
    const next = this.column(items, depth + 1);
    return (length) => {
      const start = output.length;
      for (let row = 0; row < length; row++) {
        next(row === 0 ? first : later);
        // Capped, since the first rows may be far longer than the rest.
        if (row === SAMPLE_ROWS)
          output.reserve(Math.min(Math.ceil(((output.length - start) / row) * (length - row) * 1.1), 2 ** 29));
      }
      if (length === 0) output.ascii("[]");
      else output.literal(end);
    };
  }

  private object({ envelope, fields }: Column & { kind: "object" }, depth: number): WriteNext {
    const { output } = this;
    // Through an object, which puts keys such as "0" first, as a row would.
    const members = Object.entries<Column | undefined>(envelope ? { [ENVELOPE]: undefined, ...fields } : fields).map(
      ([name, column]) => {
        const head = this.key(name, depth + 1) + (column ? "" : this.plain(envelope as Tree, depth + 1));
        return {
          first: new Literal(`{${head}`),
          later: new Literal(`,${head}`),
          next: column && this.column(column, depth + 1),
        };
      },
    );
    const end = new Literal(`${this.margin(depth)}}`);
    return (prefix) => {
      output.literal(prefix);
      let opened = false;
      for (let index = 0; index < members.length; index++) {
        const { first, later, next } = members[index];
        if (!next) output.literal(opened ? later : first);
        if (!next || next(opened ? later : first)) opened = true;
      }
      if (opened) output.literal(end);
      else output.ascii("{}");
      return true;
    };
  }

  private column(column: Column, depth: number): WriteNext {
    const { output } = this;
    let row = 0;
    switch (column.kind) {
      case "absent":
        return () => false;
      case "object":
        return this.object(column, depth);
      case "mixed": {
        const variants = column.variants.map((variant) => this.column(variant, depth));
        return (prefix) => variants[column.tags[row++]](prefix);
      }
      case "list": {
        const list = this.list(column.items, depth);
        return (prefix) => {
          output.literal(prefix);
          list(column.lengths[row++]);
          return true;
        };
      }
      case "str":
        return (prefix) => {
          output.literal(prefix);
          output.quoted(column.values[row++]);
          return true;
        };
      case "float": {
        const writeFloat = floatWriter(column.values, output);
        return (prefix) => {
          output.literal(prefix);
          writeFloat();
          return true;
        };
      }
      case "int":
        return (prefix) => {
          output.literal(prefix);
          output.ascii(numberText(column.values[row++] as number));
          return true;
        };
      default:
        return (prefix) => {
          output.literal(prefix);
          if (column.kind === "tree") this.node(column.values[row++], depth);
          else output.ascii(column.kind === "bool" ? (column.values[row++] ? "true" : "false") : "null");
          return true;
        };
    }
  }
}

export function writeJson(tree: TreeObject, indent: number): string | Uint8Array[] {
  if (!needsOwnWriter(tree)) return JSON.stringify(tree, null, indent) + (indent > 0 ? "\n" : "");
  const writer = new JsonWriter(indent);
  writer.node(tree, 0);
  if (indent > 0) writer.output.ascii("\n");
  return [writer.output.written()];
}
