import { inOrder, isPlainObject, setOwn, startsWithDigit, type Tree, type TreeObject } from "hashpin/backend";
import { outline } from "./outline.js";

function hasIntegerKeys(node: Tree): boolean {
  if (typeof node !== "object") return false;
  if (Array.isArray(node)) return node.some(hasIntegerKeys);
  for (const key in node) if (startsWithDigit(key) || hasIntegerKeys((node as TreeObject)[key])) return true;
  return false;
}

/** The parsed tree with the keys of each table in the order of the text. */
export function inStoredOrder(tree: TreeObject, text: string): Tree {
  if (!hasIntegerKeys(tree)) return tree;
  const orders = new Map<object, Set<string>>();
  outline(text, {
    onValue(keys) {
      let node = tree;
      for (const key of keys) {
        if (typeof key === "string") orders.set(node, (orders.get(node) ?? new Set<string>()).add(key));
        node = node[key] as TreeObject;
      }
    },
  });
  const arrange = (node: Tree): Tree => {
    if (Array.isArray(node)) return node.map(arrange);
    if (!isPlainObject(node)) return node;
    const table = node as TreeObject;
    const keys = [...(orders.get(table) ?? [])];
    for (const key of keys) setOwn(table, key, arrange(table[key]));
    return inOrder(table, keys);
  };
  return arrange(tree);
}
