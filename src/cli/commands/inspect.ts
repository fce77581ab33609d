import { statSync } from "node:fs";
import type { Command } from "commander";
import { BackendError, formatPath, HashpinError, isStackOverflow, messageOf, printable } from "../../base/errors.js";
import { finalError } from "../../codec/document.js";
import { readTree } from "../../io/load.js";
import type { FormatFlags } from "../data/flags.js";
import { wholeNumber, withFormatFlags } from "../data/flags.js";
import { holdsRecords, Input } from "../data/input.js";
import { Items, type Shape, shapeOf } from "../data/shape.js";

interface InspectFlags extends FormatFlags {
  depth?: number;
  json?: boolean;
}

/** Of the keys of a plain object, which may be a dict of thousands. */
const KEYS_SHOWN = 30;

function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

function label(shape: Shape): string {
  const bytes = shape.bytes === undefined ? "" : `, ${size(shape.bytes)}`;
  switch (shape.kind) {
    case "instance":
      return `${shape.class ?? "instance"} v${shape.version}${shape.hash ? ` (${shape.hash})` : ""}`;
    case "object":
      return `object of ${Object.keys(shape.fields ?? {}).length}`;
    case "list":
      return `list of ${shape.length}${shape.byColumn ? ", by column" : ""}`;
    case "array":
      return `${shape.dtype} [${shape.shape?.join(", ") ?? "?"}]${bytes}`;
    case "reference":
      return `reference to ${shape.value}`;
    default:
      return shape.value ?? `bytes${bytes}`;
  }
}

/** Each kind has its own allowance, so that a file's many attributes do not hide its arrays. */
function shortened(children: readonly [string, Shape?][]): [string, Shape?][] {
  const counts = new Map<unknown, number>();
  const shown = children.filter(([, child]) => {
    const count = (counts.get(child?.kind) ?? 0) + 1;
    counts.set(child?.kind, count);
    return count <= KEYS_SHOWN;
  });
  const hidden = children.length - shown.length;
  return hidden > 0 ? [...shown, [`and ${hidden} more, which --json lists`]] : shown;
}

function branches(shape: Shape, margin: string, depth: number): string[] {
  if (depth === 0) return [];
  const children: [string, Shape?][] = [
    ...Object.entries(shape.fields ?? {}).map(([key, part]): [string, Shape] => [
      `${formatPath([key])}: ${label(part)}`,
      part,
    ]),
    ...Object.entries(shape.attrs ?? {}).map(([key, part]): [string, Shape] => [
      `@${formatPath([key])}: ${label(part)}`,
      part,
    ]),
    ...(shape.items ?? []).map((item): [string, Shape] => [
      `${item.count} ${item.count > 1 ? "like" : "×"} ${label(item)}`,
      item,
    ]),
  ];
  return (shape.kind === "object" ? shortened(children) : children).flatMap(([text, child], index, shown) => {
    const [branch, below] = index < shown.length - 1 ? ["├─ ", "│  "] : ["└─ ", "   "];
    return [margin + branch + text, ...(child ? branches(child, margin + below, depth - 1) : [])];
  });
}

async function shapeOfFile(file: string, flags: InspectFlags): Promise<Shape> {
  const input = new Input(file, [], flags);
  if (!holdsRecords(file, flags))
    return shapeOf((await readTree([], file, { ...input.options, metadataOnly: true })).tree);
  const items = new Items();
  for await (const shape of input.trees(shapeOf)) items.add(shape);
  return items.shape;
}

async function inspect(file: string, flags: InspectFlags): Promise<void> {
  const root = await shapeOfFile(file, flags).catch((cause) => {
    const known = cause instanceof HashpinError || isStackOverflow(cause);
    throw finalError(known ? cause : new BackendError(`cannot be inspected: ${messageOf(cause)}`, { cause }), file);
  });
  const bytes = statSync(file).size;
  const lines = [`${file}, ${size(bytes)}`, label(root), ...branches(root, "", flags.depth ?? Infinity)];
  if (flags.json) console.log(JSON.stringify({ file, bytes, root }, null, 2));
  else console.log(lines.map((line) => printable(line).replaceAll("\n", "\\n")).join("\n"));
}

export function register(program: Command): void {
  const command = program
    .command("inspect")
    .description("Show the classes, versions, dtypes, shapes and attributes in a file, with no schema needed.")
    .argument("<file>")
    .option("--depth <n>", "levels of the tree to show", wholeNumber(0))
    .option("--json", "print the tree as JSON");
  withFormatFlags(command).action(inspect);
}
