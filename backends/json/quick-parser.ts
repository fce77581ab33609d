import { type Limits, parserDepth, startsWithDigit, type Tree } from "hashpin/backend";
import { hasSortedKeys } from "./sorted-keys.js";

/** At least the number of keys in a JSON text: the colons that follow a quote or white space. */
function keysInText(text: string): number {
  let count = 0;
  for (let at = text.indexOf(":"); at >= 0; at = text.indexOf(":", at + 1)) if (text.charCodeAt(at - 1) <= 34) count++;
  return count;
}

/** NaN if the tree is too deep, or has a number that may have been rounded. */
function keysInTree(node: object, depthLeft: number, seen: { integerKey: boolean }): number {
  if (depthLeft < 0) return NaN;
  let count = 0;
  if (Array.isArray(node)) {
    for (let index = 0; index < node.length; index++) {
      const part = node[index];
      if (typeof part === "object") count += part === null ? 0 : keysInTree(part, depthLeft - 1, seen);
      else if (typeof part === "number" && Math.abs(part) > Number.MAX_SAFE_INTEGER) return NaN;
    }
    return count;
  }
  for (const key in node) {
    const part = (node as Record<string, unknown>)[key];
    // Such keys are listed first.
    if (count++ === 0 && startsWithDigit(key)) seen.integerKey = true;
    if (typeof part === "object") count += part === null ? 0 : keysInTree(part, depthLeft - 1, seen);
    else if (typeof part === "number" && Math.abs(part) > Number.MAX_SAFE_INTEGER) return NaN;
  }
  return count;
}

/**
 * The result of `JSON.parse`, if that is sure to be exact. It rounds large integers, lets a repeated key
 * overwrite the first and sorts integer-like keys, all silently.
 */
export function parseQuickly(text: string, limits: Limits): Tree | undefined {
  let tree: unknown;
  try {
    tree = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (typeof tree !== "object" || tree === null) return undefined;
  const seen = { integerKey: false };
  if (keysInTree(tree, parserDepth(limits), seen) !== keysInText(text)) return undefined;
  return !seen.integerKey || hasSortedKeys(text) ? (tree as Tree) : undefined;
}
