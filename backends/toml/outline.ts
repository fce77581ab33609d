import type { PathKey } from "hashpin/backend";
import { parse } from "smol-toml";
import type { OnValue } from "../lines.js";

const TOKEN = new RegExp(
  [
    /[ \t\r]+|#[^\n]*/,
    /"""[^"\\]*(?:(?:\\[\s\S]|"(?!""))[^"\\]*)*"{3,5}|'''[\s\S]*?'{3,5}/,
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\n]*'/,
    /\d{4}-\d\d-\d\d \d\d:[\w:.+-]+|[\w:.+-]+/,
    /[\n=,[\]{}]/,
  ]
    .map((part) => part.source)
    .join("|"),
  "y",
);

interface Listeners {
  onValue?: OnValue;
  /** A value that is neither in quotes nor in brackets. */
  onBare?(token: string, offset: number): void;
}

/** The parts of a dotted key as typed. */
function keyParts(source: string): string[] {
  const parts: string[] = [];
  for (let node: unknown = parse(`${source}=0`); typeof node === "object"; node = Object.values(node as object)[0]) {
    parts.push(Object.keys(node as object)[0]);
  }
  return parts;
}

/** Tells where each value is, which smol-toml does not. It checks nothing, and stops at what it cannot split. */
export function outline(text: string, { onValue, onBare }: Listeners): void {
  const tableCounts = new Map<string, number>();
  /** The table of the last header, then each open array or inline table. */
  const open: { keys: PathKey[]; nextIndex?: number }[] = [{ keys: [] }];
  let key = "";
  let valueKeys: PathKey[] | undefined;
  let header = "";

  const finishHeader = (offset: number): void => {
    const keys: PathKey[] = [];
    keyParts(key).forEach((part, depth, parts) => {
      const id = JSON.stringify([...keys, part]);
      keys.push(part);
      if (header === "[[" && depth === parts.length - 1) tableCounts.set(id, (tableCounts.get(id) ?? 0) + 1);
      onValue?.(keys, offset);
      if (tableCounts.has(id)) keys.push((tableCounts.get(id) as number) - 1);
    });
    onValue?.(keys, offset);
    open[0] = { keys };
  };

  for (let offset = 0; offset < text.length; ) {
    TOKEN.lastIndex = offset;
    const token = TOKEN.exec(text)?.[0];
    if (token === undefined) return;
    const start = offset;
    const inner = open[open.length - 1];
    offset += token.length;
    if (/^[ \t\r#\n,]/.test(token)) continue;
    if (token === "]" || token === "}") {
      if (header && onValue) finishHeader(start);
      if (open.length > 1) open.pop();
      key = header = "";
    } else if (valueKeys || inner.nextIndex !== undefined) {
      const keys = valueKeys ?? (onValue ? [...inner.keys, (inner.nextIndex as number)++] : []);
      valueKeys = undefined;
      onValue?.(keys, start);
      if (token === "[" || token === "{") open.push({ keys, nextIndex: token === "[" ? 0 : undefined });
      else if (!/^["']/.test(token)) onBare?.(token, start);
    } else if (token === "=") {
      valueKeys = onValue ? [...inner.keys, ...keyParts(key)] : [];
      key = "";
    } else if (token === "[") header += token;
    else key += token;
  }
}
