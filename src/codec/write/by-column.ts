// Offers long collections to the writer of tables.
import { isMap } from "../../base/brands.js";
import type { Dict } from "../../base/objects.js";
import { isWellFormed } from "../../base/unicode.js";
import type { Definition } from "../../schema/definition.js";
import { keptOf } from "../../schema/kept.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import { presentMembers, type SpecOf, type TypeNode } from "../../schema/type-node.js";
import { KeyedTable } from "../../tree/keyed-table.js";
import type { Table } from "../../tree/table.js";
import type { Writer } from "./writer.js";

/** Other programs read the files of a class with a shape of its own, and they know no tables. */
function mayGoByColumn(item: TypeNode, owner: Definition): boolean {
  return (
    owner.envelope === undefined &&
    owner.unknown !== "keep" &&
    presentMembers(item).some(({ spec }) => spec.kind === "class" || spec.kind === "object")
  );
}

export function listByColumn(
  item: TypeNode,
  items: readonly unknown[],
  owner: Definition,
  writer: Writer,
): Table | undefined {
  return items.length >= writer.tableFrom && mayGoByColumn(item, owner)
    ? writer.writeTable?.(item, items, owner, writer)
    : undefined;
}

/** Undefined unless each key is valid and is plainly its own text. */
function textsOf(type: TypeNode, keys: readonly unknown[]): readonly string[] | undefined {
  if (type.constrained) return undefined;
  if (type.spec.kind === "int") return keys.every(Number.isSafeInteger) ? keys.map(String) : undefined;
  const isText = (key: unknown): key is string => typeof key === "string" && !isReservedKey(key) && isWellFormed(key);
  return type.spec.kind === "string" && keys.every(isText) ? keys : undefined;
}

export function dictByColumn(
  spec: SpecOf<"record" | "map">,
  dict: unknown,
  owner: Definition,
  writer: Writer,
): KeyedTable | undefined {
  if (!writer.native.keyedTable || writer.tableFrom === Infinity || !mayGoByColumn(spec.value, owner)) return undefined;
  const keys = isMap(dict) ? [...dict.keys()] : Object.keys(dict as Dict);
  const texts = keys.length >= writer.tableFrom && !keptOf(dict as Dict) && textsOf(spec.key, keys);
  if (!texts) return undefined;
  const values = isMap(dict) ? [...dict.values()] : texts.map((key) => (dict as Dict)[key]);
  const table = writer.writeTable?.(spec.value, values, owner, writer);
  return table && new KeyedTable(texts, table);
}
