import * as Y from "yjs";
import type { ReadOptions } from "../../backend/options.js";
import { isBytes, isPromise } from "../../base/brands.js";
import { BackendError, DefinitionError, invalid, ValidationError } from "../../base/errors.js";
import { type Dict, setOwn } from "../../base/objects.js";
import { rawOf } from "../../base/reactive.js";
import { show } from "../../base/show.js";
import { deliver, type Warning } from "../../base/warnings.js";
import { classOfValue, definitionOfValue, requireClass } from "../../schema/definition.js";
import type { Untyped } from "../../schema/steps.js";
import type { ClassOf } from "../../schema/type.js";
import { noteCopy } from "./copies.js";
import { type Frozen, freeze } from "./freeze.js";
import { Inbox, RECEIVED } from "./inbox.js";
import { type Match, removeAll, select, selectToSet } from "./json-path.js";
import { editsDeletedUnseen, writeEdit } from "./lost-edits.js";
import { type Reading, Store, subjectOf } from "./store.js";

/** Options of `LiveDocument.create` and `LiveDocument.open`. */
export interface LiveOptions extends Pick<ReadOptions, "onWarning" | "limits"> {
  /** The name of the root Y.Map, so that one Y.Doc can hold several values. Default `"hashpin"`. */
  key?: string;
}

function requireSynchronous<Result>(result: Result): Result {
  if (!isPromise(result)) return result;
  result.catch(() => {});
  throw new DefinitionError("an edit returned a promise, but edits are synchronous. Remove async.");
}

/**
 * A versioned value as a CRDT that peers edit at the same time. It migrates whatever older peers send.
 *
 * @example
 * const mine = LiveDocument.create(new Board({ title: "Plan" }));
 * const yours = LiveDocument.open(Board, mine.encodeUpdate());
 * mine.onUpdate((update) => yours.applyUpdate(update));
 * mine.mutate((board) => { board.title = "Launch"; });
 */
export class LiveDocument<Value extends object> {
  /** For providers such as y-websocket and y-indexeddb. Edit the value only through this class. */
  readonly doc: Y.Doc;
  readonly #inbox: Inbox;
  readonly #store: Store;
  readonly #options: LiveOptions;
  readonly #subscribers = new Set<() => void>();
  readonly #cleanups = new Set<() => void>();
  readonly #warned = new Set<string>();
  /** What opening the document wrote, before anyone could listen. */
  readonly #firstUpdates: Uint8Array[] = [];
  /** Unset when the document has changed since it was read. */
  #state: { reading?: Reading; error?: unknown } | undefined;
  #hasNews = false;
  /** Warnings of lost edits that wait for their transaction to end. */
  #lost: Warning[] = [];

  private constructor(inbox: Inbox, Class: unknown, options: LiveOptions, initial?: object) {
    const { doc } = inbox;
    this.doc = doc;
    this.#inbox = inbox;
    this.#options = options;
    const store = new Store(requireClass(Class), doc.getMap(options.key ?? "hashpin"), options.limits);
    this.#store = store;
    if (initial) doc.transact(() => store.initialize(initial), store);
    const stop = this.onUpdate((update) => this.#firstUpdates.push(update));
    this.#current();
    stop();
    const observe = (_: unknown, transaction: Y.Transaction): void => {
      // Its own migration has been read already.
      if (transaction.origin !== store) this.#state = undefined;
      this.#hasNews = true;
      // Only now: Yjs is about to forget what was deleted.
      this.#lost = this.#lost.concat(editsDeletedUnseen(store.root, transaction));
    };
    const announce = (): void => this.#announce();
    store.root.observeDeep(observe);
    doc.on("afterAllTransactions", announce);
    this.#cleanups.add(() => {
      store.root.unobserveDeep(observe);
      doc.off("afterAllTransactions", announce);
    });
  }

  /** Starts a document with a copy of a value, in a new Y.Doc or in `options.doc`. Only one peer does this. */
  static create<Value extends object>(value: Value, options: LiveOptions & { doc?: Y.Doc } = {}): LiveDocument<Value> {
    if (!definitionOfValue(value)) throw invalid(`expected an instance of a versioned class, found ${show(value)}`);
    return new LiveDocument(new Inbox(rawOf(options.doc ?? new Y.Doc())), classOfValue(value), options, value);
  }

  /** Joins a document, given as an update or as a Y.Doc, which may still be waiting to sync. */
  static open<Value extends object>(
    Class: ClassOf<Value>,
    source: Uint8Array | Y.Doc,
    options: LiveOptions = {},
  ): LiveDocument<Value> {
    if (!isBytes(source)) return new LiveDocument(new Inbox(rawOf(source)), Class, options);
    const inbox = new Inbox(new Y.Doc());
    inbox.receive(source);
    return new LiveDocument(inbox, Class, options);
  }

  /** @internal Keeps Vue from wrapping it, as `markRaw` does: a proxy cannot reach `#private` state. */
  get __v_skip(): true {
    return true;
  }

  /** The value now: the same frozen instance until the document changes. Throws `error`, if there is one. */
  get snapshot(): Frozen<Value> {
    const { reading, error } = this.#current();
    if (!reading) throw error;
    return reading.value as Frozen<Value>;
  }

  /** Why there is no snapshot: the document is empty, is of a newer version, or has merged into something invalid. */
  get error(): Error | undefined {
    return this.#current().error as Error | undefined;
  }

  /**
   * Changes a copy of the value, validates it and writes what differs, in one transaction or not at all. `change` may
   * instead return a new instance.
   */
  mutate(change: (draft: Value) => unknown): void {
    if (this.error) throw this.error;
    this.#commit(() => this.#store.prepareEdit((draft) => requireSynchronous(change(draft as Value))));
  }

  /** What a JSONPath (RFC 9535) selects, in the form that migration steps see. */
  query(path: string): Untyped[] {
    this.#requireCurrentVersion();
    return select(path, this.#store.view()).map(({ value }) => value);
  }

  /** Sets everything that a JSONPath selects, and returns how many that is. A final name is added where it is missing. */
  set(path: string, value: unknown): number {
    return this.#editAt(selectToSet, path, (matches) => {
      for (const { parent, key } of matches) setOwn(parent as Dict, key as string, value);
    });
  }

  /** Replaces everything that a JSONPath selects with what `change` returns for it. */
  update(path: string, change: (value: Untyped) => unknown): number {
    return this.#editAt(select, path, (matches) => {
      // The deepest first, so that a parent's function sees them.
      for (const { parent, key, value } of [...matches].reverse()) {
        const result = requireSynchronous(change(value));
        noteCopy(result, value);
        if (result !== undefined) setOwn(parent as Dict, key as string, result);
      }
    });
  }

  /** Deletes all that a JSONPath selects, as one validated transaction. Gives the number of matches. */
  remove(path: string): number {
    return this.#editAt(select, path, removeAll);
  }

  /** Calls `listener` after every change, local or remote. Returns the function that stops it. */
  subscribe(listener: () => void): () => void {
    const subscriber = (): void => listener();
    this.#subscribers.add(subscriber);
    return () => void this.#subscribers.delete(subscriber);
  }

  /** Gives `listener` the updates to send: all but those from `applyUpdate`. Returns the function that stops it. */
  onUpdate(listener: (update: Uint8Array) => void): () => void {
    const relay = (update: Uint8Array, origin: unknown): void => {
      if (origin !== RECEIVED) listener(update);
    };
    const stop = (): void => {
      this.doc.off("update", relay);
      this.#cleanups.delete(stop);
    };
    this.doc.on("update", relay);
    this.#cleanups.add(stop);
    for (const update of this.#firstUpdates) listener(update);
    return stop;
  }

  /** Merges an update. They may come in any order, and more than once. */
  applyUpdate(update: Uint8Array): void {
    this.#warnOfLost(this.#inbox.receive(update));
  }

  /** The whole document as an update, or only what the peer with this state vector lacks. */
  encodeUpdate(stateVector?: Uint8Array): Uint8Array {
    return Y.encodeStateAsUpdate(this.doc, stateVector);
  }

  /** What this peer has. Another passes it to `encodeUpdate`, to send only the rest. */
  stateVector(): Uint8Array {
    return Y.encodeStateVector(this.doc);
  }

  /** Stops following the Y.Doc, which stays usable, and drops every listener. */
  close(): void {
    for (const cleanup of this.#cleanups) cleanup();
    this.#subscribers.clear();
    this.#state = { error: new BackendError("this LiveDocument is closed. Open its doc again.") };
  }

  #current(): { reading?: Reading; error?: unknown } {
    // A listener of the updates that settling sends may already have changed the document again.
    while (!this.#state) this.doc.transact(() => this.#settle(), this.#store);
    return this.#state;
  }

  #settle(): void {
    let reading: Reading;
    try {
      reading = this.#store.settle();
    } catch (error) {
      this.#state = { error };
      return;
    }
    freeze(reading.value);
    this.#state = { reading };
    for (const warning of reading.warnings) {
      if (warning.code !== "EDIT_LOST" && this.#warned.has(subjectOf(warning))) continue;
      this.#warned.add(subjectOf(warning));
      deliver(warning, this.#options);
    }
  }

  /** One warning for a whole merge. */
  #warnOfLost([first, ...others]: readonly Warning[]): void {
    const more = others.length > 0 ? ` The same goes for ${others.length} more.` : "";
    if (first) deliver({ ...first, message: first.message + more }, this.#options);
  }

  #announce(): void {
    if (!this.#hasNews) return;
    this.#current();
    this.#warnOfLost(this.#lost.splice(0));
    // Settling is a transaction too, at whose end the subscribers have been told.
    if (!this.#hasNews) return;
    this.#hasNews = false;
    for (const subscriber of [...this.#subscribers]) subscriber();
  }

  /** Paths also work on a document that is invalid, so that it can be repaired. */
  #requireCurrentVersion(): void {
    if (this.error && !(this.error instanceof ValidationError)) throw this.error;
  }

  #editAt(find: typeof select, path: string, change: (matches: Match[]) => void): number {
    this.#requireCurrentVersion();
    let matches: Match[] = [];
    const changeView = (view: Dict): void => {
      matches = find(path, view);
      change(matches);
    };
    this.#commit(() => this.#store.prepareViewEdit(changeView, this.#current().reading));
    return matches.length;
  }

  #commit(prepare: () => () => void): void {
    const before = this.#state;
    const write = prepare();
    if (this.#state !== before)
      throw new DefinitionError("the document changed while an edit was being made. Do not nest one edit in another.");
    this.doc.transact((transaction) => {
      writeEdit(this.#store.root, transaction, write);
      // Inside a caller's own transaction, observers have yet to hear of this.
      if (transaction.changed.size > 0) this.#state = undefined;
    }, this);
  }
}
