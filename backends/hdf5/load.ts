import {
  Commented,
  lazyArray,
  NDArray,
  rememberSource,
  sourceOf,
  type Tree,
  type TreeObject,
  withOrigin,
} from "hashpin/backend";
import { dtypeOf } from "./datatypes.js";
import { Document, inMemory } from "./document.js";
import { mainFilter } from "./filters.js";
import { datasetsIn } from "./found.js";
import { TreeReader } from "./read.js";
import { datasetSource } from "./read-data.js";
import { originOfDataset } from "./read-leaf.js";
import { arrayOrigin, entriesOf, FileSource, Held, type Part } from "./source.js";
import { baseOf, bytesAt } from "./superblock.js";

/** Up to this size, a file that a save would need is held in memory, in case it has changed or gone by then. */
const LARGEST_HELD_BYTES = 2 ** 22;

/** Fills a source from a file. Gives the tree, and whether a save needs the source. */
function readInto(source: FileSource, document: Document): { tree: Tree; isNeeded: boolean } {
  const { runtime, place, context } = document;
  const own = new Document(runtime, place, context);
  return own.use((file) => {
    const { storage } = file;
    Object.assign(source, { document: own, base: baseOf(storage), nodes: new WeakMap(), parts: new WeakSet() });
    const reader = new TreeReader(source, document);
    const tree = document.sharing(own, () => reader.root());
    source.compression = mainFilter(file, source.root.found);
    const isOurs = source.isOurOwn();
    if ((!isOurs || reader.hasUnread) && place.identity !== "" && !place.isLive && storage.size <= LARGEST_HELD_BYTES)
      own.place = { ...inMemory(bytesAt(storage, 0, storage.size)), identity: place.identity };
    const hasChunks = datasetsIn(source.root.found).some(({ metadata }) => metadata.chunks);
    return { tree, isNeeded: !isOurs || hasChunks || reader.hasUnread };
  });
}

export function readDocument(document: Document): Tree {
  const source = new FileSource(document);
  const { tree, isNeeded } = readInto(source, document);
  if (isNeeded) rememberSource(tree as object, source);
  return tree;
}

/** Ties a value to the file that has just replaced its source. `tree` is what was saved. */
export function followSave(source: FileSource, tree: TreeObject, document: Document): void {
  const { parts } = source;
  readInto(source, document);
  const visit = (given: Tree, part: Part | undefined): void => {
    const node = given instanceof Commented ? given.value : given;
    if (node instanceof Held && part && parts.has(node.at.part)) {
      // A further link to a group may now be the first.
      part.read ??= node.at.part.read;
      Object.assign(node.at, { part, value: undefined });
      node.forget();
    } else if (node instanceof NDArray && part?.found?.kind === "dataset") {
      const origin = Object.assign(originOfDataset(document, part.found), { part });
      const old = arrayOrigin(node);
      if (!sourceOf(node)) {
        // A field may hold another object than the tree does, such as a typed array. They share the origin.
        const shared = old ?? arrayOrigin(node.data);
        if (shared?.part && parts.has(shared.part)) shared.part = part;
        else withOrigin(node, origin);
      } else if (old?.document.place.identity !== document.place.identity) return;
      else if (dtypeOf(old.metadata) === dtypeOf(origin.metadata)) Object.assign(old, origin);
      else if (node.dtype === dtypeOf(origin.metadata)) lazyArray(datasetSource(origin, node.dtype), node);
    } else if (part && !part.members && !(node instanceof NDArray) && part.author !== "hashpin") part.spelling = node;
    else for (const [key, child] of entriesOf(node) ?? []) visit(child, part?.members?.get(key));
  };
  visit(tree, source.root);
}
