import {
  arrayToJsonText,
  BackendError,
  Commented,
  ENVELOPE,
  Float,
  formatPath,
  isPlainObject,
  NDArray,
  type PathKey,
  setOwn,
  type Tree,
  type TreeObject,
  toPointer,
} from "hashpin/backend";
import { bare, descriptionLines, isAtDefault } from "../comments.js";
import { Bare, respell } from "../spellings.js";

// smol-toml's writer has no comments, drops the sign of -0, and cannot write 2 and 2.0 in one document.

/** Wraps arrays, and lists each null under `nulls` in the envelope of its instance. */
function prepare(node: Tree, keys: PathKey[], owner?: { depth: number; nulls: string[] }): Tree {
  if (node instanceof Commented)
    return new Commented(prepare(node.value, keys, owner), node.description, node.atDefault);
  if (node instanceof NDArray) return arrayToJsonText(node);
  if (!Array.isArray(node) && !isPlainObject(node)) return node;
  const isInstance = Object.hasOwn(node, ENVELOPE);
  const scope = isInstance ? { depth: keys.length, nulls: [] } : owner;
  for (const [key, part] of Array.isArray(node) ? node.entries() : Object.entries(node as TreeObject)) {
    keys.push(key);
    if (part === null && typeof key === "number") {
      throw new BackendError("TOML cannot hold a null in a list. Leave the element out, or save in another format.", {
        path: formatPath(keys),
      });
    }
    if (bare(part) === null && !isAtDefault(part)) {
      const message =
        "TOML has no null, and there is no envelope to list this one. Leave it out, or save in another format.";
      if (!scope) throw new BackendError(message, { path: formatPath(keys) });
      scope.nulls.push(toPointer(keys.slice(scope.depth)));
    }
    setOwn(node as TreeObject, key as string, prepare(part, keys, scope));
    keys.pop();
  }
  if (isInstance && scope?.nulls.length) ((node as TreeObject)[ENVELOPE] as TreeObject).nulls = scope.nulls;
  return node;
}

const quoted = (text: string): string => JSON.stringify(text).replaceAll("\x7f", "\\u007f");
const keyText = (key: string): string => (/^[\w-]+$/.test(key) ? key : quoted(key));

function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
  if (Math.abs(value) >= 1e16) return value.toExponential();
  return Number.isInteger(value) ? `${Object.is(value, -0) ? "-0" : value}.0` : String(value);
}

function inline(given: Tree): string {
  const node = bare(given);
  if (typeof node === "string") return quoted(node);
  if (node instanceof Bare) return node.spelling;
  if (node instanceof Float) return floatText(node.value);
  if (typeof node === "number" && !Number.isSafeInteger(node)) return floatText(node);
  if (typeof node !== "object") return String(node);
  if (Array.isArray(node)) return `[${node.map(inline).join(", ")}]`;
  const entries = Object.entries(node as TreeObject).filter(([, part]) => bare(part) !== null);
  return entries.length === 0
    ? "{}"
    : `{ ${entries.map(([key, part]) => `${keyText(key)} = ${inline(part)}`).join(", ")} }`;
}

/** The tables that a value is written as, or undefined if it goes on one line. */
function tablesOf(node: Tree): TreeObject[] | undefined {
  const value = bare(node);
  if (isAtDefault(node)) return undefined;
  if (isPlainObject(value)) return [value as TreeObject];
  return Array.isArray(value) && value.length > 0 && value.every(isPlainObject) ? (value as TreeObject[]) : undefined;
}

function writeTable(table: TreeObject, prefix: string, lines: string[], enclosed: boolean): void {
  // The envelope goes last, so that a file that is cut short loses its version.
  const entries = Object.entries(table).sort(
    ([left], [right]) => Number(left === ENVELOPE) - Number(right === ENVELOPE),
  );
  const hasEnvelope = enclosed || Object.hasOwn(table, ENVELOPE);
  // With no envelope to list the order of keys, a table that comes before a plain value goes on one line to keep it.
  const keepsOrder = !hasEnvelope && prefix !== "" && !entries.some(([, node]) => node instanceof Commented);
  const onOneLine = keepsOrder ? entries.findLastIndex(([, node]) => !tablesOf(node)) + 1 : 0;
  for (const [index, [key, node]] of entries.entries()) {
    if (index >= onOneLine && tablesOf(node)) continue;
    lines.push(...descriptionLines(node));
    if (bare(node) !== null) lines.push(`${isAtDefault(node) ? "# " : ""}${keyText(key)} = ${inline(node)}`);
    else if (node instanceof Commented) lines.push(`# ${keyText(key)} is not set`);
  }
  for (const [key, node] of entries.slice(onOneLine)) {
    const name = prefix + keyText(key);
    tablesOf(node)?.forEach((child, index) => {
      lines.push(
        "",
        ...(index === 0 ? descriptionLines(node) : []),
        Array.isArray(bare(node)) ? `[[${name}]]` : `[${name}]`,
      );
      writeTable(child, `${name}.`, lines, hasEnvelope);
    });
  }
}

export function writeToml(tree: TreeObject): string {
  const lines: string[] = [];
  respell(tree, "toml");
  writeTable(prepare(tree, []) as TreeObject, "", lines, false);
  return `${lines.join("\n").trimStart()}\n`;
}
