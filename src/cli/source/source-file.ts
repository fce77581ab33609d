import type { Node, ObjectExpression, ObjectProperty } from "@babel/types";
import MagicString from "magic-string";
import { messageOf } from "../../base/errors.js";
import { ProjectError, readEditable, shown } from "../../history/project-files.js";
import { bare, keyOf, literalOf, nodesIn, parseSource, spanOf } from "./syntax.js";

/** A module to edit in place. All that is not edited stays byte for byte, and additions follow its style. */
export class SourceFile {
  readonly text: string;
  readonly nodes: readonly Node[];
  readonly edits: MagicString;
  readonly quote: string;
  /** One level of indentation. */
  readonly unit: string;
  private readonly newline: string;
  private readonly imports = new Map<string, string>();

  constructor(readonly path: string) {
    this.text = readEditable(path);
    try {
      this.nodes = [...nodesIn(parseSource(this.text, path).program)];
    } catch (cause) {
      throw new ProjectError(`cannot edit the file: ${messageOf(cause)}`, { file: shown(path), cause });
    }
    this.edits = new MagicString(this.text);
    const quotes = this.nodes.filter(({ type }) => type === "StringLiteral").map((node) => this.textOf(node)[0]);
    this.quote = quotes.filter((quote) => quote === "'").length * 2 > quotes.length ? "'" : '"';
    this.unit = /^(?:\t| +)(?=[^\s*])/m.exec(this.text)?.[0] ?? "  ";
    this.newline = this.text.includes("\r\n") ? "\r\n" : "\n";
  }

  textOf(node: Node): string {
    return this.text.slice(...spanOf(node));
  }

  /** The indentation of the line on which a node starts. */
  indentOf(node: Node): string {
    const line = this.text.slice(this.text.lastIndexOf("\n", spanOf(node)[0]) + 1);
    return /^[ \t]*/.exec(line)?.[0] ?? "";
  }

  /** A text as a string literal. */
  quoted(text: string): string {
    const json = JSON.stringify(text).replace(
      /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
    return this.quote === '"'
      ? json
      : `'${json.slice(1, -1).replace(/\\.|'/g, (part) => (part === '\\"' ? '"' : part === "'" ? "\\'" : part))}'`;
  }

  /** The object literal that an expression is, or that it names through a constant of this file. */
  objectOf(given: Node | undefined): ObjectExpression | undefined {
    const node = given && bare(given);
    if (node?.type !== "Identifier") return node?.type === "ObjectExpression" ? node : undefined;
    const [declared, ...others] = this.nodes.filter(
      (one) => one.type === "VariableDeclarator" && one.id.type === "Identifier" && one.id.name === node.name,
    );
    const value =
      declared?.type === "VariableDeclarator" && others.length === 0 && declared.init && bare(declared.init);
    return value && value.type === "ObjectExpression" ? value : undefined;
  }

  /** Adds a property after another, or else at the end. `value` may have several lines, indented from the margin. */
  addProperty(
    object: ObjectExpression,
    key: string,
    value: string,
    after: Node | undefined = object.properties.at(-1),
  ): void {
    const quotedKeys = /^[a-z]/.test(key) && after?.type === "ObjectProperty" && after.key.type === "StringLiteral";
    const code = `${quotedKeys ? this.quoted(key) : key}: ${value}`;
    const outer = this.indentOf(object);
    const [start, end] = spanOf(object);
    if (!after) {
      const closing = this.text.slice(start, end).includes("\n") ? "" : this.lines("\n", outer);
      this.edits.appendLeft(start + 1, this.lines(`\n${code},`, outer + this.unit) + closing);
      return;
    }
    const indent = this.indentOf(after);
    const position = spanOf(after)[1];
    // The comma and comments that belong to the property before, if the line ends with them.
    const tail = /^[ \t]*(,?)[ \t]*(?:\/\*.*?\*\/[ \t]*)*(?:\/\/.*)?(?=\r?\n)/.exec(this.text.slice(position, end));
    if (!tail || !this.text.slice(start, position).includes("\n"))
      this.edits.appendLeft(position, `, ${this.lines(code, indent)}`);
    else {
      // With no comma before it, the new property is the last, or the next line starts with one.
      if (!tail[1]) this.edits.appendLeft(position, ",");
      this.edits.appendLeft(position + tail[0].length, this.lines(`\n${code}${tail[1]}`, indent));
    }
  }

  /** How this file can refer to an export of hashpin. Adds the import if there is none. */
  importOf(name: string): string {
    if (!this.imports.has(name)) this.imports.set(name, this.findOrImport(name));
    return this.imports.get(name) as string;
  }

  private findOrImport(name: string): string {
    let last: Node | undefined;
    for (const [source, binding] of this.bindings()) {
      const isOurs = source === "hashpin";
      if (binding.type === "ImportNamespaceSpecifier" || binding.type === "Identifier") {
        if (isOurs) return `${binding.type === "Identifier" ? binding.name : binding.local.name}.${name}`;
      } else if (binding.type === "ImportSpecifier" || binding.type === "ObjectProperty") {
        const imported =
          binding.type === "ImportSpecifier" ? this.textOf(binding.imported) : keyOf(binding as ObjectProperty);
        if (imported === name) return this.textOf(binding.type === "ImportSpecifier" ? binding.local : binding.value);
        if (isOurs) last = binding;
      }
    }
    const declares = (node: Node): boolean =>
      ["id", "local"].some((key) => (node as never as Record<string, { name?: string }>)[key]?.name === name);
    const local = this.nodes.some(declares) ? `${name}_` : name;
    const commonJs = last
      ? last.type === "ObjectProperty"
      : !this.nodes.some(({ type }) => /^(?:Import|Export)\w*Declaration$/.test(type));
    const specifier = local === name ? name : `${name}${commonJs ? ":" : " as"} ${local}`;
    if (last) {
      const ownLine = /\n[ \t]*$/.test(this.text.slice(0, spanOf(last)[0]));
      this.edits.appendLeft(spanOf(last)[1], `,${this.lines(ownLine ? "\n" : " ", this.indentOf(last))}${specifier}`);
    } else {
      const from = this.quoted("hashpin");
      const statement = commonJs
        ? `const { ${specifier} } = require(${from});`
        : `import { ${specifier} } from ${from};`;
      const first = this.nodes.find(({ type }) => /(?:Statement|Declaration)$/.test(type)) as Node;
      this.edits.appendLeft(spanOf(first)[0], statement + this.newline);
    }
    return local;
  }

  /** What each `import` and `require` binds at run time, with the name of its module. */
  private bindings(): [source: unknown, binding: Node][] {
    return this.nodes.flatMap((node): [unknown, Node][] => {
      if (node.type === "ImportDeclaration" && node.importKind !== "type")
        return node.specifiers
          .filter((one) => !("importKind" in one && one.importKind === "type"))
          .map((one) => [node.source.value, one]);
      if (node.type !== "VariableDeclarator" || node.init?.type !== "CallExpression") return [];
      const {
        callee,
        arguments: [source],
      } = node.init;
      if (this.textOf(callee) !== "require") return [];
      return (node.id.type === "ObjectPattern" ? node.id.properties : [node.id]).map((one) => [literalOf(source), one]);
    });
  }

  /** Code of several lines, in the line ends of this file and indented. */
  lines(code: string, indent: string): string {
    return code.replaceAll("\n", this.newline + indent);
  }
}
