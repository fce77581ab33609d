import type { PathKey } from "../../base/errors.js";
import { rawOf } from "../../base/reactive.js";
import type { TreeObject } from "../../tree/nodes.js";
import type { Writer } from "./writer.js";

/** The instances met so far in a save with `sharedRefs`. */
export class Sharing {
  /** The envelope that each instance was written with, which gets an id when the instance is met again. */
  readonly envelopes = new Map<object, TreeObject>();
  readonly repeated = new Set<object>();
  readonly #waiting: { instance: object; keys: PathKey[]; write(writer: Writer): void }[] = [];
  /** The instances that have no envelope. */
  readonly #bare = new Set<object>();
  #lastId = 0;

  /** `known` is the `repeated` of an earlier pass over the same value. */
  constructor(readonly known?: ReadonlySet<object>) {}

  /** The id to refer to, if the instance has been met before. */
  meet(met: object, envelope: TreeObject): number | undefined {
    // A store may hold one instance both bare and behind a proxy.
    const instance = rawOf(met);
    const first = this.envelopes.get(instance);
    if (!first) {
      this.envelopes.set(instance, envelope);
      if (this.known?.has(instance)) envelope.id = ++this.#lastId;
      return undefined;
    }
    this.repeated.add(instance);
    first.id ??= ++this.#lastId;
    return first.id as number;
  }

  /** For an instance that has no envelope, and so cannot be referred to. */
  meetsAgain(instance: object): boolean {
    return this.#bare.size === this.#bare.add(rawOf(instance)).size;
  }

  /**
   * Leaves an instance's fields for `finish`. Going breadth first puts each instance at its shallowest place, so a
   * list of entities that point to each other stays a list rather than one deep chain.
   */
  postpone(instance: object, keys: readonly PathKey[], write: (writer: Writer) => void): void {
    this.#waiting.push({ instance, keys: [...keys], write });
  }

  finish(writer: Writer): void {
    for (const { keys, write } of this.#waiting) {
      writer.keys.splice(0, writer.keys.length, ...keys);
      write(writer);
    }
  }

  /** Forgets the instances of a part that is going to be written again. Each of them is waiting. */
  forgetAfter(count: number): void {
    for (const { instance } of this.#waiting.splice(count)) this.envelopes.delete(rawOf(instance));
  }
}
