// An array's `attrs` are the attributes of its dataset.
import {
  arrayFromJson,
  arrayToJson,
  attrsFromJson,
  attrsToJson,
  BackendError,
  type NDArray,
  setOwn,
  type Tree,
} from "hashpin/backend";
import { firstReadings, nest } from "./cells.js";
import type { Document } from "./document.js";
import type { FoundAttribute, FoundDataset } from "./found.js";
import { type Attribute, type Cell, kindOf, NULL, problemWith } from "./layout.js";

type Attrs = NDArray["attrs"];

/** The attributes that have no form of their own in HDF5, as one JSON text. */
export const OTHER_ATTRS = "__ver_attrs__";

export const isMarker = (name: string): boolean => /^__ver_\w+__$/.test(name);

function isCell(value: unknown): value is Cell {
  // A small bigint would come back as a number.
  if (typeof value === "bigint") return BigInt.asIntN(64, value) === value && !Number.isSafeInteger(Number(value));
  return typeof value === "string" ? !value.includes("\0") : typeof value === "number" || typeof value === "boolean";
}

function attributeFor(value: unknown): Attribute | undefined {
  if (value === null) return NULL;
  const cells: unknown[] = Array.isArray(value) ? value : [value];
  if (!cells.every(isCell)) return undefined;
  const kinds = new Set(cells.map((cell) => (Object.is(cell, -0) ? "float" : kindOf(cell))));
  const [of = "float"] = cells.every((cell) => typeof cell === "number") && kinds.has("float") ? [] : kinds;
  const isUniform = kinds.size < 2 || cells.every((cell) => typeof cell === "number");
  return isUniform ? { kind: "attribute", of, cells: [...cells], isScalar: !Array.isArray(value) } : undefined;
}

/** The attributes that store `attrs`, by name. */
export function planAttrs(attrs: Attrs): Map<string, Attribute> {
  const planned = new Map<string, Attribute>();
  const others: Attrs = {};
  for (const [name, value] of Object.entries(attrs)) {
    const attribute = problemWith(name) || name.startsWith("\ufeff") ? undefined : attributeFor(value);
    if (attribute) planned.set(name, attribute);
    else setOwn(others, name, value);
  }
  if (Object.keys(others).length === 0) return planned;
  const cells = [JSON.stringify(attrsToJson(others, arrayToJson))];
  return planned.set(OTHER_ATTRS, { kind: "attribute", of: "str", cells, isScalar: true });
}

export function attrValue({ metadata: { shape }, cells }: FoundAttribute): Tree {
  if (!shape) return null;
  // No data backs the rows of an empty attribute, so their number is not to be trusted.
  return cells.length === 0 ? [] : firstReadings(nest(cells, shape));
}

/** Leaves out what has no value here, such as the references that tie a dataset to its scales. */
export function readAttrs({ attributes, path }: FoundDataset, { spend }: Pick<Document, "spend">): Attrs {
  const attrs: Attrs = {};
  for (const [name, found] of attributes) {
    if (found.kind !== "attribute" || found.problem) continue;
    if (!isMarker(name)) setOwn(attrs, name, attrValue(found));
    if (name !== OTHER_ATTRS) continue;
    try {
      const others = attrsFromJson(JSON.parse(String(found.cells[0])), (node) => arrayFromJson(node, spend));
      for (const [key, value] of Object.entries(others)) if (!Object.hasOwn(attrs, key)) setOwn(attrs, key, value);
    } catch (cause) {
      throw new BackendError(`${OTHER_ATTRS} on ${path} is damaged, so restore the file from a copy.`, { cause });
    }
  }
  return attrs;
}
