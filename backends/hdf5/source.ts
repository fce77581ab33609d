// What ties a loaded value to its file, so that a save can edit a copy of that file and leave the rest as it was.
import {
  Deferred,
  ENVELOPE,
  type EncodeOptions,
  isPlainObject,
  NDArray,
  originOf,
  type Source,
  type Tree,
  type TreeObject,
} from "hashpin/backend";
import type { Document } from "./document.js";
import type { Found, FoundGroup } from "./found.js";
import { hasOwnTypes, leftOut } from "./left-out.js";
import { ArrayOrigin } from "./read-data.js";
import type { Author } from "./read-leaf.js";
import { TABLE } from "./tables.js";

/** One member of a group of the file, or a group that a step made. */
export interface Part {
  readonly found?: Found;
  /** The group that has it, and its name among that group's members. */
  readonly holder?: FoundGroup;
  readonly name?: string;
  readonly key?: string;
  readonly parent?: Part;
  /** Of its value, or for a group of its members. */
  author: Author;
  /** Its value, read anew. */
  read?: () => Tree;
  /** How its value is written while nobody changes it, if that may not be how it is stored. */
  spelling?: Tree;
  /** By key. After steps, these are the parts that their data came from, wherever they are in the file. */
  members?: Map<string, Part>;
  envelope?: Part;
}

/** A value that a save need not look at, if it comes back as this very node. */
export class Held extends Deferred {
  constructor(
    /** Moves on when the file is saved over. `value` is given if it has been read already. */
    readonly at: { part: Part; value?: Tree },
  ) {
    super(
      () => (at.value === undefined ? (at.part.read as () => Tree)() : at.value),
      at.part.found?.kind === "group" && at.part.found.members.has(TABLE),
    );
  }
}

export function entriesOf(node: unknown): [string, Tree][] | undefined {
  if (Array.isArray(node)) return node.map((item, index) => [String(index), item]);
  return isPlainObject(node) ? Object.entries(node as TreeObject).filter(([key]) => key !== ENVELOPE) : undefined;
}

interface Owner {
  readonly container: unknown;
  readonly key: string;
}

export class FileSource implements Source {
  readonly format = "hdf5";
  root!: Part & { readonly found: FoundGroup };
  /** The length of the user block. */
  base = 0;
  /** That of its largest compressed dataset. */
  compression: EncodeOptions["compression"];
  /** The parts that the objects of the tree came from. */
  nodes = new WeakMap<object, Part>();
  /** Every part of the file as it is now. */
  parts = new WeakSet<Part>();

  constructor(public document: Document) {}

  partOf(node: unknown): Part | undefined {
    const origin = node instanceof NDArray ? arrayOrigin(node) : undefined;
    const part = node instanceof Held ? node.at.part : (origin?.part ?? this.nodes.get(node as object));
    return part && this.parts.has(part) ? part : undefined;
  }

  leavesOut(): string[] {
    return leftOut(this.root.found, this.base, this.root.author === "hashpin");
  }

  /** Whether the file holds nothing that hashpin would not write again. */
  isOurOwn(): boolean {
    return this.root.author === "hashpin" && this.leavesOut().length === 0 && hasOwnTypes(this.root.found);
  }

  aliased(stored: unknown, key: string): void {
    const part = this.partOf(stored);
    const members = part?.parent?.members;
    for (const [old, member] of [...(members ?? [])])
      if (member === part && members?.delete(old)) members.set(key, member);
  }

  converted(stored: object, node: object): void {
    const part = this.partOf(stored);
    if (part && !part.members) this.nodes.set(node, part);
  }

  respelled(stored: object, written: unknown): void {
    const part = this.partOf(stored);
    if (part) part.spelling = written as Tree;
  }

  migrated(stored: object, data: object): void {
    const part = this.nodes.get(stored);
    if (!part?.members) return;
    const claimed = new Set<Part>();
    for (let above: Part | undefined = part; above; above = above.parent) claimed.add(above);
    // A step may have copied a node. The one that kept its key is the stored one, or else the first.
    const owners = new Map<Part, Owner>();
    const claim = (container: unknown): void => {
      for (const [key, node] of entriesOf(container) ?? []) {
        const own = this.partOf(node);
        if (!own) claim(node);
        else if (!owners.has(own) || key === own.key) owners.set(own, { container, key });
      }
    };
    claim(data);
    for (const own of owners.keys()) claimed.add(own);
    part.members = this.trace(data, part, claimed, owners);
  }

  /** Steps copy the groups that they look into. A copy is the group that its members came from, or that had its key. */
  private trace(data: unknown, before: Part, claimed: Set<Part>, owners: Map<Part, Owner>): Map<string, Part> {
    const members = new Map<string, Part>();
    for (const [key, node] of entriesOf(data) ?? []) {
      let part = this.partOf(node);
      const owner = part && owners.get(part);
      if (owner && (owner.container !== data || owner.key !== key)) continue;
      if (!part) {
        const entries = entriesOf(node);
        const parents = (entries ?? []).map(([, child]) => this.homeOf(child, claimed));
        const namesake = before.members?.get(key);
        const candidates = parents.includes(namesake) ? [namesake] : [...parents, namesake];
        part = candidates.find((one) => one && !claimed.has(one)) ?? (entries && { author: before.author });
        if (!part) continue;
        claimed.add(part);
        if (entries && (part.members || !part.found)) part.members = this.trace(node, part, claimed, owners);
        if (entries) this.nodes.set(node as object, part);
        this.parts.add(part);
      }
      members.set(key, part);
    }
    return members;
  }

  /** The group that a node, or the group that it is a copy of, was a member of. */
  private homeOf(node: unknown, claimed: Set<Part>): Part | undefined {
    const own = this.partOf(node);
    if (own) return own.parent;
    for (const [, child] of entriesOf(node) ?? []) {
      const copied = this.homeOf(child, claimed);
      if (copied) return claimed.has(copied) ? undefined : copied.parent;
    }
    return undefined;
  }
}

/** Where an array was loaded from, whether or not it has been read since. */
export function arrayOrigin(array: object): ArrayOrigin | undefined {
  const origin = originOf(array);
  return origin instanceof ArrayOrigin ? origin : undefined;
}
