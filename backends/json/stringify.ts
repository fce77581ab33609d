import { BackendError, type EncodeOptions, type Tree, type TreeObject } from "hashpin/backend";

/** `JSON.stringify` drops the sign of -0, and spells a large float as an integer that Python would take literally. */
function isMisspelled(number: number): boolean {
  return number === 0 ? 1 / number < 0 : Math.abs(number) > Number.MAX_SAFE_INTEGER && Math.abs(number) < 1e21;
}

function holdsMisspelled(node: Tree): boolean {
  if (typeof node !== "object" || node === null) return typeof node === "number" && isMisspelled(node);
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length; index++) if (holdsMisspelled(node[index])) return true;
  } else for (const key in node) if (holdsMisspelled((node as TreeObject)[key])) return true;
  return false;
}

export function numberText(number: number): string {
  return !isMisspelled(number) ? `${number}` : number === 0 ? "-0.0" : number.toExponential();
}

function spell(node: Tree, unit: string, margin: string): string {
  if (typeof node === "number") return numberText(node);
  if (typeof node !== "object" || node === null) return JSON.stringify(node);
  const inner = margin + unit;
  const parts = Array.isArray(node)
    ? node.map((item) => spell(item, unit, inner))
    : Object.entries(node).map(([key, part]) => `${JSON.stringify(key)}:${unit && " "}${spell(part, unit, inner)}`);
  const body = parts.length > 0 ? inner + parts.join(`,${inner}`) + margin : "";
  return Array.isArray(node) ? `[${body}]` : `{${body}}`;
}

export function indentOf({ indent = 2 }: EncodeOptions): number {
  if (Number.isInteger(indent) && indent >= 0 && indent <= 10) return indent;
  throw new BackendError(`indent: expected a whole number from 0 to 10, found ${indent}`);
}

export function textOf(node: Tree, indent: number): string {
  return holdsMisspelled(node)
    ? spell(node, " ".repeat(indent), indent > 0 ? "\n" : "")
    : JSON.stringify(node, null, indent);
}

export function stringify(tree: TreeObject, indent: number): string {
  return textOf(tree, indent) + (indent > 0 ? "\n" : "");
}
