import { NDArray } from "../../array/ndarray.js";
import { ValidationError } from "../../base/errors.js";
import { type Dict, isPlainObject, mapValues } from "../../base/objects.js";
import type { StepHost } from "../../migrate/host.js";
import { acceptFields, refuseStrangers } from "../../schema/accept.js";
import type { Definition } from "../../schema/definition.js";
import type { Field } from "../../schema/type-node.js";
import { Walk } from "../../schema/walk.js";
import { readFields, strangersIn } from "./fields.js";
import type { Reader } from "./reader.js";
import { open, restore, view } from "./view.js";

function copyArrays(node: unknown): unknown {
  if (node instanceof NDArray) return node.slice();
  if (Array.isArray(node)) return node.map(copyArrays);
  return isPlainObject(node) ? mapValues(node, copyArrays) : node;
}

/** Lends a reader to migration steps. */
export class ReaderHost implements StepHost {
  readonly #reader: Reader;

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
    return view(node, this.#reader);
  }

  copy(constant: unknown): unknown {
    return copyArrays(view(constant, this.#reader));
  }

  restore(stored: unknown, edited: unknown): unknown {
    return this.#reader.viewDropped ? restore(stored, edited, this.#reader) : edited;
  }

  open(node: unknown): Dict | unknown[] | undefined {
    return open(node, this.#reader);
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
    return { values: value, rest: Object.fromEntries(strangersIn(fields, data).map((key) => [key, data[key]])) };
  }

  encodeFields(fields: readonly Field[], values: Dict, owner: Definition): Dict {
    const walk = new Walk();
    refuseStrangers(fields, values, walk);
    const accepted = acceptFields(fields, values, walk);
    walk.throwIssues();
    return this.#reader.viewer.fields(fields, accepted, owner, this.#reader.limits);
  }
}
