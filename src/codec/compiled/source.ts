import { getOwn, setOwn } from "../../base/objects.js";
import { state } from "../../schema/state.js";

// Generated code handles success only. It passes a value that it is unsure of to the interpreter, and so holds no
// message and no rule beyond the plainest tests of type.

/** Uses of a class before it is worth compiling. */
export const WARM_UP = 16;

/** The source of one generated function, and the values that it refers to. */
export class Source {
  private readonly names = new Map<unknown, string>();
  private readonly declarations: string[] = [];

  /** A name for a value. All that users wrote, field names apart, reaches generated code this way and never as text. */
  bind(value: unknown): string {
    if (!this.names.has(value)) this.names.set(value, `bound${this.names.size}`);
    return this.names.get(value) as string;
  }

  /** Adds a helper function, and returns its name. */
  declare(parameters: string, body: string): string {
    const name = `helper${this.declarations.length}`;
    this.declarations.push(`function ${name}(${parameters}) {${body}}`);
    return name;
  }

  /** Reads a field without finding `constructor` and the like on the prototype. */
  get(object: string, name: string): string {
    return name in Object.prototype ? `${this.bind(getOwn)}(${object}, ${quote(name)})` : `${object}[${quote(name)}]`;
  }

  set(object: string, name: string, value: string): string {
    return name === "__proto__"
      ? `${this.bind(setOwn)}(${object}, ${quote(name)}, ${value});`
      : `${object}[${quote(name)}] = ${value};`;
  }

  /** Undefined where code generation is forbidden or switched off. */
  compile<F>(name: string, parameters: string, body: string): F | undefined {
    if (!state.codeGeneration) return undefined;
    const text = `"use strict";\n${this.declarations.join("\n")}\nreturn function ${name}(${parameters}) {${body}};`;
    try {
      return new Function(...this.names.values(), text)(...this.names.keys());
    } catch (error) {
      if (error instanceof SyntaxError || error instanceof RangeError) throw error;
      state.codeGeneration = false;
      return undefined;
    }
  }
}

export const quote = (name: string): string => JSON.stringify(name);

/** An object literal. In one, a plain `__proto__` key would set the prototype. */
export function literal(entries: readonly (readonly [name: string, value: string])[]): string {
  return `{${entries.map(([name, value]) => `${name === "__proto__" ? `[${quote(name)}]` : quote(name)}: ${value}`).join(", ")}}`;
}
