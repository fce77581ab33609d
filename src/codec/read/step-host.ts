import { NDArray } from "../../array/ndarray.js";
import { ValidationError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject, mapValues } from "../../base/objects.js";
import { show } from "../../base/show.js";
import type { StepHost } from "../../migrate/host.js";
import { acceptFields, refuseStrangers } from "../../schema/accept.js";
import type { Definition, VersionedConstructor } from "../../schema/definition.js";
import type { Field } from "../../schema/type-node.js";
import { Walk } from "../../schema/walk.js";
import { versionIn } from "../../tree/envelope.js";
import { ENVELOPE } from "../../tree/keys.js";
import { Ambiguous, Deferred } from "../../tree/nodes.js";
import { sameView } from "../../tree/same-view.js";
import { arrayToLists, storedArray } from "./array.js";
import { attachUnknown, detachUnknown, erasedKeys } from "./erased.js";
import { readFields, strangersIn } from "./fields.js";
import { openAs } from "./instance.js";
import type { Reader } from "./reader.js";
import { open, restore, view } from "./view.js";
import { warnOfWords } from "./yaml-words.js";

function copyArrays(node: unknown): unknown {
  if (node instanceof NDArray) return node.slice();
  if (Array.isArray(node)) return node.map(copyArrays);
  return isPlainObject(node) ? mapValues(node, copyArrays) : node;
}

/** Lends a reader to migration steps. */
export class ReaderHost implements StepHost {
  readonly #reader: Reader;
  /** The unknown keys inside what a typed step was given. */
  #attached: Set<Dict> | undefined;

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  get path(): string {
    return this.#reader.path;
  }

  get file(): string | undefined {
    return this.#reader.origin.file;
  }

  get mayRewrite(): boolean {
    return this.#reader.origin.mayRewrite === true;
  }

  view(node: unknown): unknown {
    return this.#reader.sparing("unreadable", () => view(node, this.#reader));
  }

  input(node: unknown, place?: () => string): unknown {
    const viewed = this.view(node);
    if (this.#reader.viewDropped) warnOfWords(node, place, this.#reader);
    return viewed;
  }

  copy(constant: unknown): unknown {
    return copyArrays(view(constant, this.#reader));
  }

  restore(stored: unknown, edited: unknown, isOtherField = false): unknown {
    const reader = this.#reader;
    // What is computed from a stored value is another quantity, and must not get that one's units.
    if (isOtherField && stored instanceof Deferred && !sameView(this.view(stored), edited)) return edited;
    return reader.viewDropped ? reader.sparing("unreadable", () => restore(stored, edited, reader)) : edited;
  }

  open(node: unknown, form?: "list" | "dict"): Dict | unknown[] | undefined {
    const reader = this.#reader;
    if (!form) return open(node, reader);
    const fits = (reading: unknown): boolean => (form === "list" ? Array.isArray(reading) : isPlainObject(reading));
    const chosen = (node instanceof Ambiguous && node.readings.find(fits)) || node;
    // Other programs store a list of numbers as an array.
    const array = form === "list" && storedArray(chosen, reader);
    return open(array ? arrayToLists(array, reader) : chosen, reader);
  }

  openInstance(node: Dict, Class: VersionedConstructor | undefined): ReturnType<StepHost["openInstance"]> {
    const reader = this.#reader;
    const { [ENVELOPE]: _, ...data } = node;
    if (!Class) return { found: versionIn(node), data };
    // Not at the root, for which `assumeVersion` answers.
    reader.keys.push(Class[DEFINITION].name);
    const { value, issues } = reader.attempt(() => openAs(Class, node, reader));
    reader.keys.pop();
    if (!value) throw new ValidationError(issues);
    const { opened } = value;
    return {
      definition: value.Class[DEFINITION],
      found: opened.envelope.version,
      data: { ...opened.beside, ...(opened.data as Dict) },
    };
  }

  noteErased(given: readonly unknown[], result: unknown, code: unknown): void {
    if (this.#reader.rewrites) this.#warnErased(erasedKeys(this.view(given), this.view(result), code));
  }

  #warnErased(keys: readonly string[]): void {
    if (keys.length === 0 || !this.#reader.rewrites) return;
    const names = keys.slice(0, 5).map((key) => show(key));
    const listed = names.join(", ") + (keys.length > names.length ? ` and ${keys.length - names.length} more` : "");
    const remedy = "Pass on the rest of each object with a spread, or drop them by name.";
    this.#reader.warn(
      "FIELD_ERASED",
      listed,
      () => `a step leaves out ${listed}, which the rewritten file will lack. ${remedy}`,
    );
  }

  decodeFields(fields: readonly Field[], data: Dict, owner: Definition): { values: Dict; rest: Dict } {
    const reader = this.#reader;
    const { selection } = reader;
    // `only` and `omit` name today's fields.
    reader.selection = undefined;
    const stored = reader.origin.isWritten ? (view(data, reader) as Dict) : data;
    const { value, issues } = reader.attempt(() => readFields(fields, stored, owner, reader));
    reader.selection = selection;
    if (issues.length > 0) throw new ValidationError(issues);
    this.#attached = attachUnknown(value);
    return { values: value, rest: Object.fromEntries(strangersIn(fields, data).map((key) => [key, data[key]])) };
  }

  encodeFields(fields: readonly Field[], values: Dict, owner: Definition): Dict {
    const attached = this.#attached ?? new Set();
    detachUnknown(values, attached);
    this.#warnErased([...new Set([...attached].flatMap(Object.keys))]);
    const walk = new Walk();
    refuseStrangers(fields, values, walk);
    const accepted = acceptFields(fields, values, walk);
    walk.throwIssues();
    return this.#reader.viewer.fields(fields, accepted, owner, this.#reader.limits);
  }
}
