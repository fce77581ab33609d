import type * as Y from "yjs";
import type { ReadOptions } from "../../backend/options.js";
import { BackendError, DefinitionError, invalid, VersionError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isObject, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import type { Warning } from "../../base/warnings.js";
import { finalError, readDocument, writeDocument } from "../../codec/document.js";
import { Reader } from "../../codec/read/reader.js";
import { view as viewOf } from "../../codec/read/view.js";
import { VIEWER } from "../../codec/write/instance.js";
import { definitionOfValue, descendsFrom, type VersionedConstructor } from "../../schema/definition.js";
import { classesWithin } from "../../schema/usual-shape.js";
import { ENVELOPE } from "../../tree/keys.js";
import { traceMaps } from "./copies.js";
import { describeInstance } from "./describe.js";
import { editFields } from "./edit.js";
import { fillFields } from "./fill.js";
import { ReadRecords } from "./hidden-edits.js";
import { FORMAT, FORMAT_KEY, type Place, populate } from "./layout.js";
import { Migrator } from "./migrate.js";
import { pack, unpack } from "./packed.js";
import { describes, fromView, type Group, type Origins, same, sameEnvelope, toView, zip } from "./parts.js";
import { readInstance } from "./read.js";

/** Text with a lone surrogate is not among them. */
const TRAITS = { native: ["ndarray", "arrayAttrs", "nonFinite", "negativeZero", "bigint"] } as const;

export interface Reading {
  readonly value: object;
  readonly warnings: readonly Warning[];
}

/** A warning apart from its place, which changes when a list does. */
export const subjectOf = ({ message, path }: Warning): string => message.slice(path.length);

/** The versioned value in one root Y.Map. Its methods that write belong inside a transaction. */
export class Store {
  readonly #records = new ReadRecords();

  constructor(
    private readonly Class: VersionedConstructor,
    readonly root: Y.Map<unknown>,
    private readonly limits: ReadOptions["limits"],
  ) {
    const shaped = classesWithin(Class)
      .map((Held) => Held[DEFINITION])
      .find(({ envelope }) => envelope !== undefined);
    if (shaped) {
      throw new DefinitionError(
        `${shaped.name} has the option envelope, but a Yjs document keeps versions in its own way. Use a class without it.`,
      );
    }
  }

  initialize(value: object): void {
    if (this.root.size > 0)
      throw new BackendError("the Y.Doc already holds a value under this key. Use LiveDocument.open, or another key.");
    const described = this.#validate(value);
    this.root.set(FORMAT_KEY, FORMAT);
    populate({ ...described, shared: this.root }, 0);
  }

  /** Records the steps and defaults that the document lacks, and reads it. */
  settle(): Reading {
    try {
      const warnings: Warning[] = [];
      const migrator = new Migrator(
        (Class, view) => this.#loads(Class, view),
        (warning) => warnings.push(warning),
        this.#records,
      );
      let stored = this.#parts();
      migrator.visit(stored, [this.Class]);
      this.#records.finish(this.root.doc as Y.Doc);
      if (migrator.wrote) stored = this.#parts();
      const reading = this.#read(toView(stored));
      // The value has the very defaults that are recorded here.
      fillFields(stored, describeInstance(reading.value), this.#place);
      return { value: reading.value, warnings: [...warnings, ...reading.warnings] };
    } catch (error) {
      throw finalError(error, undefined);
    }
  }

  view(): Dict {
    return toView(this.#parts()) as Dict;
  }

  /** Lets `change` work on a copy of the value and validates the result. Returns what writes the difference. */
  prepareEdit(change: (draft: object) => unknown): () => void {
    const stored = this.#parts();
    const draft = this.#read(toView(stored)).value;
    const origins: Origins = new Map();
    const before = describeInstance(draft);
    zip(stored, before, (part, seen) => {
      part.seen = seen;
      if (seen.kind !== "leaf") origins.set(seen.source, part);
    });
    traceMaps(origins);
    const returned = change(draft);
    let next = this.#validate(draft);
    if (this.#isNewValue(returned, [before, next])) {
      if (!definitionOfValue(returned) || !same(before, next)) {
        const found = definitionOfValue(returned)
          ? "changed its draft and also returned a new value"
          : "returned a plain object";
        throw new DefinitionError(
          `an edit ${found}. Either change the draft, or return a new ${this.Class[DEFINITION].name}.`,
        );
      }
      next = this.#validate(returned);
      if (!sameEnvelope(before, next))
        throw new DefinitionError(
          `an edit returned a ${next.envelope?.object}, but the document holds a ${before.envelope?.object}. Start a new document for it.`,
        );
    }
    return () => editFields(stored, next, this.#place, origins);
  }

  /** The same for the stored form, which need not be valid before. `before` is its reading, if it is. */
  prepareViewEdit(change: (view: Dict) => void, before: Reading | undefined): () => void {
    const stored = this.#parts();
    if (before) zip(stored, describeInstance(before.value), (part, seen) => Object.assign(part, { seen }));
    const origins: Origins = new Map();
    const view = toView(stored, origins) as Dict;
    const known = new Set(before?.warnings.map(subjectOf));
    traceMaps(origins);
    change(view);
    const { value, warnings } = this.#read(view);
    // What a load would only warn of is a mistake in an edit.
    const mistake =
      before && warnings.find((warning) => warning.code !== "NO_ENVELOPE" && !known.has(subjectOf(warning)));
    if (mistake)
      throw invalid(mistake.message.replace(/; it is kept and written back| The fallback is used instead\./, ""));
    let next = this.#validate(value);
    // A document that was too faulty to migrate is repaired at its own version.
    if (next.envelope?.version !== stored.envelope?.version)
      next = unpack(pack(fromView(viewOf(view, new Reader(view, {}, {}, VIEWER))))) as Group;
    zip(next, fromView(view), (part, { source }) => Object.assign(part, { source }));
    return () => editFields(stored, next, this.#place, origins);
  }

  /** Whether an edit means what it returned as the new value. A short arrow function returns parts of the draft by chance. */
  #isNewValue(returned: unknown, drafts: readonly Group[]): returned is object {
    if (!isObject(returned)) return false;
    const definition = this.Class[DEFINITION];
    const isWhole = isPlainObject(returned)
      ? definition.fields.some(({ name }) => Object.hasOwn(returned, name)) && same(drafts[0], drafts[1])
      : descendsFrom(definitionOfValue(returned), definition);
    return isWhole && !drafts.some((draft) => describes(draft, returned));
  }

  get #place(): Place {
    return { host: this.root, version: 0, path: [] };
  }

  #parts(): Group {
    const format = this.root.get(FORMAT_KEY);
    if (format === undefined || !this.root.has(ENVELOPE)) {
      throw new BackendError(
        "the Y.Doc holds no versioned value under this key. Wait for it to sync, or make one with LiveDocument.create.",
      );
    }
    if (format === FORMAT) return readInstance(this.root);
    throw new VersionError(
      `the Yjs document has format ${show(format)}, but this release reads ${FORMAT}. Upgrade hashpin.`,
    );
  }

  #loads(Class: VersionedConstructor, view: unknown): boolean {
    try {
      this.#read(view, Class);
      return true;
    } catch {
      return false;
    }
  }

  #read(view: unknown, Class = this.Class): Reading {
    const warnings: Warning[] = [];
    const options = { limits: this.limits, onWarning: (warning: Warning) => warnings.push(warning) };
    return { value: readDocument([Class], view, options, { mayRewrite: true, isOurs: true }).value, warnings };
  }

  #validate(value: object): Group {
    // Read back as well, for the rules in the classes' constructors.
    this.#read(writeDocument(value, TRAITS, { limits: this.limits }));
    return describeInstance(value);
  }
}
