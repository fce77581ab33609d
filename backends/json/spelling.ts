import { BackendError, type EncodeOptions, Table, type Tree, type TreeObject } from "hashpin/backend";

/**
 * `JSON.stringify` drops the sign of -0, and spells a large float as an integer that Python would take literally. NaN
 * and the infinities, which only `pythonJson` is given, it turns into null.
 */
function isMisspelled(number: number): boolean {
  if (!Number.isFinite(number)) return true;
  return number === 0 ? 1 / number < 0 : Math.abs(number) > Number.MAX_SAFE_INTEGER && Math.abs(number) < 1e21;
}

/** Whether `JSON.stringify` cannot be trusted with a node: it holds such a number, a bigint, or a list stored by column. */
export function needsOwnWriter(node: Tree): boolean {
  if (typeof node !== "object" || node === null)
    return typeof node === "number" ? isMisspelled(node) : typeof node === "bigint";
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length; index++) if (needsOwnWriter(node[index])) return true;
  } else if (node instanceof Table) return true;
  else for (const key in node) if (needsOwnWriter((node as TreeObject)[key])) return true;
  return false;
}

export function numberText(number: number): string {
  return !isMisspelled(number) ? `${number}` : number === 0 ? "-0.0" : number.toExponential();
}

export function indentOf({ indent = 2 }: EncodeOptions): number {
  if (Number.isInteger(indent) && indent >= 0 && indent <= 10) return indent;
  throw new BackendError(`indent: expected a whole number from 0 to 10, found ${indent}`);
}
