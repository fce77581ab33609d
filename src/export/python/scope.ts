import type { LiteralValue } from "../../schema/type-node.js";
import type { ClassModel, Model } from "../common/model.js";
import { constantName, Names, typeName, valueName } from "../common/names.js";
import { indent, quote } from "../common/text.js";

const KEYWORDS = new Set(
  `False None True and as assert async await break class continue def del elif else except finally for from global if
  import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);

/** Whether a name can be written as it is in a class. Python normalises identifiers, and mangles those with `__`. */
export function isIdentifier(name: string): boolean {
  return /^(?!__)[\p{XIDS}_]\p{XIDC}*$/u.test(name) && name.normalize("NFKC") === name && !KEYWORDS.has(name);
}

export function literal(value: LiteralValue): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  return value === null ? "None" : quote(value);
}

export function block(head: string, lines: readonly string[]): string {
  return `${head}:\n${indent(lines.join("\n") || "pass", "    ")}`;
}

interface Declared {
  readonly name: string;
  readonly members: ReadonlyMap<LiteralValue, string>;
}

/** The names of a generated module. None is also that of a field, which would hide it inside its class. */
export class PythonScope {
  /** The enums and custom types. */
  readonly declarations: string[] = [];
  readonly classNames: Map<ClassModel, string>;
  private readonly names: Names;
  private readonly imported = new Map<string, Map<string, string>>();
  private readonly declared = new Map<string, Declared>();

  constructor({ classes }: Model) {
    this.names = new Names([...KEYWORDS, ...classes.flatMap(({ fields }) => Object.keys(fields))]);
    this.classNames = this.names.takeAll(classes, ({ name }) => name, typeName);
  }

  /** The local name of something that a module has. */
  use(module: string, symbol: string): string {
    const symbols = this.imported.get(module) ?? new Map<string, string>();
    this.imported.set(module, symbols);
    if (!symbols.has(symbol)) symbols.set(symbol, this.names.take(symbol));
    return symbols.get(symbol) as string;
  }

  builtin(symbol: string): string {
    return this.use("builtins", symbol);
  }

  get imports(): string {
    const lines = [...this.imported].flatMap(([module, symbols]) => {
      const needed = [...symbols].filter(([symbol, name]) => module !== "builtins" || name !== symbol);
      const list = needed.map(([symbol, name]) => (name === symbol ? name : `${symbol} as ${name}`)).sort();
      return list.length > 0 ? [`from ${module} import ${list.join(", ")}`] : [];
    });
    return lines.sort().join("\n");
  }

  /** An enum, or without values the stand-in for a custom type. */
  declare(own: string, values?: readonly LiteralValue[]): Declared {
    const key = JSON.stringify([own, values?.map(quote).sort()]);
    const known = this.declared.get(key);
    if (known) return known;
    const name = this.names.take(typeName(own));
    const constants = new Names();
    const members = new Map(values?.map((value) => [value, constants.take(constantName(valueName(value)))]));
    const lines = [...members].map(([value, member]) => `${member} = ${literal(value)}`);
    this.declarations.push(
      values
        ? block(`class ${name}(${this.use("enum", "Enum")})`, lines)
        : block(`class ${name}`, ['"""A custom type. Give it a body and a converter."""']),
    );
    if (name !== own)
      this.declarations.push(`# The pin uses this name.\n${name}.__name__ = ${name}.__qualname__ = ${quote(own)}`);
    this.declared.set(key, { name, members });
    return { name, members };
  }
}
