import type { PathKey } from "../../base/errors.js";
import { rawOf } from "../../base/reactive.js";
import type { TreeObject } from "../../tree/nodes.js";
import type { Writer } from "./writer.js";

/** Stands for the envelope of an instance that is a row of a column. All its rows share one, so it can have no id. */
const IN_COLUMN: TreeObject = {};

/** The instances met so far in a save with `sharedRefs`. */
export class Sharing {
  /** The envelope that each instance was written with, which gets an id when the instance is met again. */
  readonly envelopes = new Map<object, TreeObject>();
  readonly repeated = new Set<object>();
  /** Whether a row of a column has been met again. The pass then only tells the next one what is repeated. */
  needsSecondPass = false;
  readonly #waiting: { instance: object; keys: PathKey[]; write(writer: Writer): void }[] = [];
  readonly #columns: (readonly object[])[] = [];
  /** The instances that have no envelope. */
  readonly #bare = new Set<object>();
  #lastId = 0;

  /** `known` is the `repeated` of an earlier pass over the same value. */
  constructor(readonly known?: ReadonlySet<object>) {}

  /** The id to refer to, if the instance has been met before. Otherwise it is noted as written with this envelope. */
  meet(met: object, envelope: TreeObject): number | undefined {
    const id = this.idOf(met);
    if (id !== undefined) return id;
    // A store may hold one instance both bare and behind a proxy.
    const instance = rawOf(met);
    this.envelopes.set(instance, envelope);
    if (this.known?.has(instance)) envelope.id = ++this.#lastId;
    return undefined;
  }

  idOf(met: object): number | undefined {
    const instance = rawOf(met);
    const first = this.envelopes.get(instance);
    if (!first) return undefined;
    this.repeated.add(instance);
    if (first === IN_COLUMN) {
      this.needsSecondPass = true;
      return 0;
    }
    first.id ??= ++this.#lastId;
    return first.id as number;
  }

  /** Takes instances as the rows of a column, unless one of them is already seen to be shared. */
  meetColumn(rows: readonly object[]): boolean {
    const { envelopes, known } = this;
    if (known) return !rows.some((row) => known.has(rawOf(row)));
    for (let row = 0; row < rows.length; row++) {
      const instance = rawOf(rows[row]);
      if (envelopes.has(instance)) {
        this.#forget(rows.slice(0, row));
        return false;
      }
      envelopes.set(instance, IN_COLUMN);
    }
    this.#columns.push(rows);
    return true;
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

  /** Gives a function that forgets the instances met from now on, for a part that has to be written again. */
  mark(): () => void {
    const [waiting, columns] = [this.#waiting.length, this.#columns.length];
    return () => {
      this.#forget(this.#waiting.splice(waiting).map(({ instance }) => instance));
      for (const rows of this.#columns.splice(columns)) this.#forget(rows);
    };
  }

  #forget(instances: readonly object[]): void {
    for (const instance of instances) this.envelopes.delete(rawOf(instance));
  }
}
