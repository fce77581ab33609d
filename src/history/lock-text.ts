import { messageOf } from "../base/errors.js";
import { isObject, isPlainObject } from "../base/objects.js";
import { type Lock, LockError, sortedByKey } from "./lock.js";
import { RESTORE, requireLock } from "./lock-check.js";

const lineAt = (text: string, offset: number): number => text.slice(0, offset).split("\n").length;

const WIDTH = 120;
/** Down to the fields of a version, everything has a line of its own, so that a diff shows one change a line. */
const OPEN_DEPTH = 6;

function entriesOf(value: object): [label: string, part: unknown][] {
  if (Array.isArray(value)) return value.map((part) => ["", part]);
  return Object.entries(value).flatMap(([key, part]) =>
    part === undefined ? [] : [[`${JSON.stringify(key)}: `, part]],
  );
}

function inline(value: unknown): string {
  if (!isObject(value)) return JSON.stringify(value);
  const parts = entriesOf(value)
    .map(([label, part]) => label + inline(part))
    .join(", ");
  return Array.isArray(value) ? `[${parts}]` : parts ? `{ ${parts} }` : "{}";
}

function layOut(value: unknown, depth: number, label: string): string {
  const indent = "  ".repeat(depth);
  const entries = isObject(value) ? entriesOf(value) : [];
  const open = depth < OPEN_DEPTH && (isPlainObject(value) || entries.some(([, part]) => isPlainObject(part)));
  const line = open && entries.length > 0 ? undefined : indent + label + inline(value);
  if (line !== undefined && (entries.length === 0 || line.length < WIDTH)) return line;
  const [start, end] = Array.isArray(value) ? "[]" : "{}";
  const lines = entries.map(([key, part]) => layOut(part, depth + 1, key));
  return `${indent}${label}${start}\n${lines.join(",\n")}\n${indent}${end}`;
}

export function formatLock({ format, classes }: Lock): string {
  return `${layOut({ format, classes: sortedByKey(classes) }, 0, "")}\n`;
}

export function parseLock(text: string): Lock {
  const conflict = text.search(/^<{7}/m);
  if (conflict >= 0) {
    throw new LockError(
      `line ${lineAt(text, conflict)}: the lock has a merge conflict. Take the lock of the branch that was released first, then run "hashpin accept".`,
    );
  }
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (cause) {
    const offset = /position (\d+)/.exec(messageOf(cause))?.[1];
    const place = offset ? `line ${lineAt(text, Number(offset))}: ` : "";
    throw new LockError(`${place}the lock is not valid JSON (${messageOf(cause).replace(/\s+/g, " ")}). ${RESTORE}`, {
      cause,
    });
  }
  return requireLock(parsed);
}
