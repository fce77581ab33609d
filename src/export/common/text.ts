import { printable } from "../../base/errors.js";
import { toWellFormed } from "../../base/unicode.js";

/** A value as a literal of JavaScript. That of a string is also one of Python. */
export function quote(value: string | number | boolean | null): string {
  return printable(JSON.stringify(value));
}

/** Text as comment lines, none of which can end early. */
export function comment(marker: string, text: string | undefined): string[] {
  const lines = text ? printable(toWellFormed(text).replaceAll("\r\n", "\n")).split("\n") : [];
  return lines.map((line) => `${marker} ${line}`.trimEnd());
}

export function indent(text: string, by = "  "): string {
  return text.replace(/^(?=.)/gm, by);
}

/** Lines between braces. */
export function braced(lines: readonly string[]): string {
  return lines.length === 0 ? "{}" : `{\n${indent(lines.join("\n"))}\n}`;
}

/** The text of a file, from blocks that `gap` keeps apart. */
export function sourceFile(blocks: readonly string[], gap = "\n\n"): string {
  return `${blocks.filter(Boolean).join(gap)}\n`;
}

/** A name as the key of a JavaScript object or a TypeScript interface. */
export function propertyKey(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quote(name);
}
