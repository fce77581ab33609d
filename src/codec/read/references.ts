import { invalid } from "../../base/errors.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import type { VersionedConstructor } from "../../schema/definition.js";
import { asCount } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { firstReading, Rows } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";

export interface Shared {
  readonly Class: VersionedConstructor;
  readonly node: Dict;
  /** Made early when a cycle needs it, and then filled by the constructor. */
  instance: object | undefined;
  /** "promised" while references to it have been handed out, but it has not been started. */
  state: "promised" | "reading" | "done" | "failed";
}

/** The shared instances of one load, by id. */
export class References {
  readonly shared = new Map<number, Shared>();
  readonly #unfinished = new WeakSet<object>();
  readonly #stored = new Map<number, Dict>();
  /** The document, and migrated data, that `stored` does not reflect yet. */
  readonly #pending: unknown[];
  readonly #reader: Reader;

  constructor(reader: Reader) {
    this.#reader = reader;
    this.#pending = [reader.root];
  }

  /** Steps may have edited the instances inside `data`, and a reference may be read before them. */
  noteMigrated(data: Dict): void {
    this.#pending.push(data);
  }

  /** The stored instance that a reference means. It may come later in the file, or under a field that was dropped. */
  storedTarget(reference: Dict): Dict {
    // One at a time, so that what was migrated later wins.
    for (const root of this.#pending.splice(0))
      forEachContainer(root, (node, id) => id !== undefined && this.#stored.set(id, node));
    const target = this.#stored.get(asCount(reference[REFERENCE]) as number);
    if (target) return target;
    throw invalid(
      `found a reference to ${show(firstReading(reference[REFERENCE]))}, but no instance has that id`,
      this.#reader.keys,
    );
  }

  /** The instance for an id that is being read or has been. Inside a cycle its fields are not set yet. */
  instanceOf(entry: Shared): object | undefined {
    if (entry.state !== "failed" && !entry.instance) {
      entry.instance = Object.create(entry.Class.prototype) as object;
      this.#unfinished.add(entry.instance);
    }
    return entry.instance;
  }

  finish(entry: Shared, instance: object | undefined): void {
    if (entry.instance) this.#unfinished.delete(entry.instance);
    entry.instance = instance;
    entry.state = instance ? "done" : "failed";
  }

  isUnfinished(value: unknown): boolean {
    return this.#unfinished.has(value as object);
  }
}

/** Calls `visit` for each list and object in a tree, with the id that it has as an instance. */
export function forEachContainer(root: unknown, visit: (node: Dict, id: number | undefined) => void): void {
  // A set, so that YAML aliases and cyclic input are visited once.
  const queue = new Set([root]);
  for (const given of queue) {
    const reading = firstReading(given);
    const node = reading instanceof Rows ? reading.rows() : reading;
    if (!Array.isArray(node) && !isPlainObject(node)) continue;
    visit(node as Dict, asCount(((node as Dict)[ENVELOPE] as Dict | undefined)?.id));
    for (const part of Object.values(node)) if (typeof part === "object") queue.add(part);
  }
}

export function referencesOf(reader: Reader): References {
  reader.references ??= new References(reader);
  return reader.references;
}
