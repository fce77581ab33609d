import { Commented, NDArray, type Tree, type TreeObject } from "hashpin/backend";
import { entriesOf, type FileSource, Held, type Part } from "../source.js";

export const unwrapped = (node: Tree): Tree => (node instanceof Commented ? node.value : node);

/** Tells which stored part each node of a tree is to be, although steps and edits may have moved it. */
export class Matching {
  /** The parts that some node of the tree was loaded from, and whether one of those is still in its place. */
  private readonly wanted = new Map<Part, boolean>();
  private readonly taken = new Set<Part>();

  constructor(
    private readonly source: FileSource,
    tree: TreeObject,
  ) {
    this.noteWanted(tree, source.root);
  }

  private ownPart(node: Tree): Part | undefined {
    return node instanceof Held || node instanceof NDArray ? this.source.partOf(node) : undefined;
  }

  private noteWanted(given: Tree, slot: Part | undefined): void {
    const node = unwrapped(given);
    const own = this.ownPart(node);
    if (own) this.wanted.set(own, own === slot || this.wanted.get(own) === true);
    else {
      const slots = this.slotsFor(node, slot);
      for (const [key, child] of entriesOf(node) ?? []) this.noteWanted(child, slots?.get(key));
    }
  }

  /** The member of `list` that something inside an item was loaded from. */
  private homeOf(item: Tree, list: Part): Part | undefined {
    for (const [, given] of entriesOf(item) ?? []) {
      const child = unwrapped(given);
      let home = this.ownPart(child)?.parent ?? this.homeOf(child, list);
      while (home && home.parent !== list) home = home.parent;
      if (home) return home;
    }
    return undefined;
  }

  /** The parts of a group by key. An item that has moved within its list takes its group along. */
  slotsFor(node: Tree, part: Part | undefined): ReadonlyMap<string, Part> | undefined {
    if (!part?.members || !Array.isArray(node)) return part?.members;
    const places = new Map<Part, string>();
    for (const [index, item] of node.entries()) {
      const home = this.homeOf(item, part);
      if (home?.members && (!places.has(home) || part.members.get(String(index)) === home))
        places.set(home, String(index));
    }
    const unmoved = [...part.members].filter(([, member]) => !places.has(member));
    return new Map([...unmoved, ...[...places].map(([home, key]): [string, Part] => [key, home])]);
  }

  /** The part that a node is to be: the one that it was loaded from, or else the one that had its key. */
  partFor(node: Tree, slot: Part | undefined): Part | undefined {
    const own = this.ownPart(node);
    if (own && own === slot) return own;
    if (own && !this.wanted.get(own) && !this.taken.has(own)) {
      this.taken.add(own);
      return own;
    }
    return slot && !this.wanted.has(slot) ? slot : undefined;
  }
}
