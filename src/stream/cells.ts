import { isPlainObject, mapValues } from "../base/objects.js";
import { Ambiguous, narrowInteger } from "../tree/nodes.js";

// No thousands separators and no decimal commas: what "1,234" means depends on who wrote it.
const INTEGER = /^[+-]?\d{1,4300}$/;
const FLOAT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** What a cell can mean besides its text. */
function otherReading(text: string): number | bigint | boolean | undefined {
  if (INTEGER.test(text)) return text.length < 16 ? Number(text) : narrowInteger(BigInt(text));
  if (FLOAT.test(text) && Number.isFinite(Number(text))) return Number(text);
  return /^(?:true|false)$/i.test(text) ? text.length === 4 : undefined;
}

/** A row of text whose declared types decide what is a number or a boolean. Untyped steps see text, or null. */
export function readCells(row: unknown): unknown {
  if (!isPlainObject(row)) return row;
  return mapValues(row, (cell) => {
    // Null first, so that a nullable field is null even if it could hold text.
    if (cell === "") return new Ambiguous([null, ""]);
    const other = typeof cell === "string" ? otherReading(cell.trim()) : undefined;
    return other === undefined ? cell : new Ambiguous([cell as string, other]);
  });
}
