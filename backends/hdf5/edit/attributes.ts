// Decides what becomes of an attribute when a value is saved in its place.

import { Float, NDArray, setOwn, type Tree } from "hashpin/backend";
import { attrValue, isMarker, OTHER_ATTRS, planAttrs } from "../attrs.js";
import type { FoundAttribute, FoundDataset } from "../found.js";
import type { Part } from "../source.js";
import type { Content } from "../write-data.js";
import { sameValue } from "./compare.js";
import { overwriteAttribute } from "./copy.js";
import { cellsFor, fits, typedContent, widerType } from "./typed-cells.js";
import { keepsKind, type Step, UNCHANGED, type Verdict } from "./verdict.js";

/** New content for an attribute, in its own type if that holds it. */
function attributeContent(node: Tree, found: FoundAttribute): Content | undefined {
  const { metadata } = found;
  const cells = metadata.shape && !found.problem ? cellsFor(node, metadata, metadata.shape) : undefined;
  return cells && fits(metadata, cells.cells) ? typedContent(metadata, cells, true) : undefined;
}

export function editAttribute(node: Tree, part: Part, name: string): Verdict | undefined {
  const found = part.found as FoundAttribute;
  const { metadata } = found;
  if (!found.problem && sameValue(node, part.read?.() as Tree)) return UNCHANGED;
  const cells = found.problem ? undefined : cellsFor(node, metadata, metadata.shape ?? [0]);
  const isOwnForm = part.author === "other" || (!(node instanceof NDArray) && !Array.isArray(node));
  const isScalar = typeof node !== "object" || node instanceof Float;
  if (!cells || !isOwnForm || (part.author !== "other" && isScalar !== (metadata.shape?.length === 0)))
    return undefined;
  const content = keepsKind(node, metadata, part, cells) ? attributeContent(node, found) : undefined;
  if (content && String(content.shape) === String(metadata.shape))
    return { replaces: false, steps: [({ file }, path) => overwriteAttribute(file, path, name, content)] };
  if (content) return { replaces: true, steps: [(copy, path) => copy.copyAttribute(found, path, name, content)] };
  const type = part.author === "other" && !(node instanceof NDArray) ? widerType(metadata, cells.cells) : undefined;
  if (!type) return undefined;
  return {
    replaces: true,
    steps: [({ writer }, path) => writer.typedAttribute(path, name, typedContent(type, cells))],
  };
}

const isSingle = (node: Tree): node is [Tree] => Array.isArray(node) && node.length === 1;

/** The steps that turn the attributes of a dataset into an array's `attrs`. */
export function editAttrs(attrs: NDArray["attrs"], { attributes }: FoundDataset, isForeign: boolean): Step[] {
  const steps: Step[] = [];
  const others: NDArray["attrs"] = {};
  const kept = new Set<string>();
  for (const [name, value] of Object.entries(attrs) as [string, Tree][]) {
    const found = attributes.get(name);
    const stored = found?.kind === "attribute" && !found.problem ? found : undefined;
    const isPlain = !(value instanceof NDArray) && !(value instanceof Uint8Array);
    const content = stored && isPlain ? attributeContent(value, stored) : undefined;
    // An attribute has no declared type to choose among readings, so it must come back as the same kind.
    const isAlike = (next: unknown, old: unknown): boolean =>
      Array.isArray(next) ? Array.isArray(old) && isAlike(next[0], old[0]) : typeof next === typeof old;
    // A declared scalar takes a list of one.
    const isSame = (old: Tree): boolean =>
      sameValue(value, old) || (isForeign && isSingle(old) && sameValue(value, old[0]));
    if (stored && isPlain && isSame(attrValue(stored))) kept.add(name);
    else if (stored && content && isAlike(value, attrValue(stored))) {
      kept.add(name);
      steps.push((copy, path) => {
        if (String(content.shape) === String(stored.metadata.shape))
          return overwriteAttribute(copy.file, path, name, content);
        copy.deleteAttribute(stored, path);
        copy.copyAttribute(stored, path, name, content);
      });
    } else setOwn(others, name, value);
  }
  const planned = planAttrs(others);
  for (const [name, found] of attributes) {
    if (found.kind !== "attribute" || kept.has(name)) continue;
    const isShown = name === OTHER_ATTRS || (!found.problem && !isMarker(name));
    if (name === OTHER_ATTRS && found.cells[0] === planned.get(name)?.cells[0]) planned.delete(name);
    else if (isShown || planned.has(name)) steps.push((copy, path) => copy.deleteAttribute(found, path));
  }
  for (const [name, attribute] of planned) steps.push(({ writer }, path) => writer.create(path, name, attribute));
  return steps;
}
