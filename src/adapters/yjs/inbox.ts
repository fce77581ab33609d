import * as Y from "yjs";
import { isBytes } from "../../base/brands.js";
import { BackendError, messageOf } from "../../base/errors.js";
import { show } from "../../base/show.js";
import type { Warning } from "../../base/warnings.js";
import { applyNoticing } from "./lost-edits.js";

/** The origin of the transactions that apply received updates. */
export const RECEIVED = Symbol("hashpin: received");

interface Update {
  readonly bytes: Uint8Array;
  readonly structs: readonly Y.AbstractStruct[];
}

function parse(bytes: Uint8Array): Update {
  try {
    return { bytes, structs: Y.decodeUpdate(bytes).structs.filter((struct) => !(struct instanceof Y.Skip)) };
  } catch (cause) {
    const message = `these bytes are not a whole Yjs update (${messageOf(cause)}), so none were applied`;
    throw new BackendError(message, { cause });
  }
}

/**
 * Applies updates whole or not at all. Given one that is early, Yjs would delete the values that it replaces and only
 * hold back the new ones, and given a truncated one it would apply the start.
 */
export class Inbox {
  readonly #waiting: Update[] = [];

  constructor(readonly doc: Y.Doc) {
    if (doc instanceof Y.Doc) return;
    throw new BackendError(
      `expected a Y.Doc or an update, found ${show(doc)}. A Y.Doc must come from the same copy of Yjs: load it with import, not require.`,
    );
  }

  /** Returns warnings of the edits that could not be kept. */
  receive(bytes: Uint8Array): Warning[] {
    if (!isBytes(bytes)) throw new BackendError(`expected a Yjs update as a Uint8Array, found ${show(bytes)}`);
    // A copy, because Yjs keeps views of the bytes.
    this.#waiting.push(parse(new Uint8Array(bytes)));
    const lost: Warning[][] = [];
    const applyReady = (): void => {
      for (let ready = this.#takeReady(); ready.length > 0; ready = this.#takeReady())
        for (const update of ready) lost.push(applyNoticing(this.doc, update.bytes, update.structs));
    };
    Y.transact(this.doc, applyReady, RECEIVED, false);
    return lost.flat();
  }

  #takeReady(): Update[] {
    // All at once if possible: two peers' batches of edits may each build on the other.
    const all = this.#waiting.flatMap(({ structs }) => structs).sort((left, right) => left.id.clock - right.id.clock);
    if (this.#isReady(all)) return this.#waiting.splice(0);
    const index = this.#waiting.findLastIndex(({ structs }) => this.#isReady(structs));
    return index < 0 ? [] : this.#waiting.splice(index, 1);
  }

  /** Whether everything that these build on is in the document or among them. */
  #isReady(structs: Update["structs"]): boolean {
    const clocks = new Map<number, number>();
    const clockOf = (client: number): number => clocks.get(client) ?? Y.getState(this.doc.store, client);
    for (const { id, length } of structs) {
      if (id.clock > clockOf(id.client)) return false;
      clocks.set(id.client, Math.max(clockOf(id.client), id.clock + length));
    }
    const isKnown = (id: unknown): boolean => !(id instanceof Y.ID) || id.clock < clockOf(id.client);
    return structs.every(
      (item) => !(item instanceof Y.Item) || [item.origin, item.rightOrigin, item.parent].every(isKnown),
    );
  }
}
