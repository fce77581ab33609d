// Each gives the values of one column, a row at a call. They are classes because the engine drops the optimised code
// of a closure with the closure, and would compile it again for every load. It does the same when the last object of a
// class is collected, so `keepShape` holds an empty one.
import type { VersionedConstructor } from "../../schema/definition.js";
import type { TypeNode } from "../../schema/type-node.js";
import { REFERENCE } from "../../tree/keys.js";
import { part } from "../../tree/table.js";
import { readInstance } from "../read/instance.js";
import type { Reader } from "../read/reader.js";

export interface Cursor {
  /** It can have no issue or warning, and so needs no path. */
  readonly isValid: boolean;
  next(): unknown;
}

const specimens = new WeakMap<object, Cursor>();

export function keepShape(empty: Cursor): void {
  specimens.set(empty.constructor, empty);
}

abstract class Valid {
  readonly isValid = true;
  protected row = 0;
}

export const NULLS: Cursor = { isValid: true, next: () => null };

export class Values extends Valid {
  constructor(private readonly values: ArrayLike<unknown>) {
    super();
  }

  next(): unknown {
    return this.values[this.row++];
  }
}

export class Flags extends Valid {
  constructor(private readonly flags: Uint8Array) {
    super();
  }

  next(): boolean {
    return this.flags[this.row++] === 1;
  }
}

export class Dates extends Valid {
  constructor(private readonly times: Float64Array) {
    super();
  }

  next(): Date {
    return new Date(this.times[this.row++]);
  }
}

export class CodedTexts extends Valid {
  constructor(
    private readonly distinct: readonly string[],
    private readonly codes: Uint8Array,
  ) {
    super();
  }

  next(): string {
    return this.distinct[this.codes[this.row++]];
  }
}

/** A loop of its own, because one that has also seen other lists would box every float. */
export class FloatLists extends Valid {
  private start = 0;

  constructor(
    private readonly items: Float64Array,
    private readonly lengths: Uint32Array,
  ) {
    super();
  }

  next(): number[] {
    const { items, start } = this;
    const list = new Array<number>(this.lengths[this.row++]);
    for (let index = 0; index < list.length; index++) list[index] = items[start + index];
    this.start += list.length;
    return list;
  }
}

export class TextLists extends Valid {
  private start = 0;

  constructor(
    private readonly items: readonly string[],
    private readonly lengths: Uint32Array,
  ) {
    super();
  }

  next(): string[] {
    const list = part(this.items, this.start, this.lengths[this.row++]);
    this.start += list.length;
    return list;
  }
}

export class Mixed {
  readonly isValid: boolean;
  private row = 0;

  constructor(
    private readonly variants: readonly Cursor[],
    private readonly tags: Uint8Array,
  ) {
    this.isValid = variants.every(({ isValid }) => isValid);
  }

  next(): unknown {
    return this.variants[this.tags[this.row++]].next();
  }
}

export function readItems(items: Cursor, length: number, { keys }: Reader, labels?: readonly string[]): unknown[] {
  const list = new Array(length);
  keys.push(0);
  fill(list, items, keys, labels);
  keys.pop();
  return list;
}

/** Nothing follows the loop, so code that was optimised in the middle of it stays good. */
function fill(list: unknown[], items: Cursor, keys: Reader["keys"], labels: readonly string[] | undefined): void {
  const last = keys.length - 1;
  for (let index = 0; index < list.length; index++) {
    keys[last] = labels ? labels[index] : index;
    list[index] = items.next();
  }
}

export class Lists {
  readonly isValid = false;
  private row = 0;

  constructor(
    private readonly items: Cursor,
    private readonly lengths: Uint32Array,
    private readonly reader: Reader,
  ) {}

  next(): unknown[] {
    return readItems(this.items, this.lengths[this.row++], this.reader);
  }
}

export class Constrained {
  readonly isValid = false;

  constructor(
    private readonly values: Cursor,
    private readonly types: readonly TypeNode[],
    private readonly reader: Reader,
  ) {}

  next(): unknown {
    const before = this.reader.issues.length;
    const value = this.values.next();
    for (const type of this.types) this.reader.constrain(type, value, before);
    return value;
  }
}

/** Stored nodes, which have yet to be read. */
export class Nodes {
  readonly isValid = false;
  private row = 0;

  constructor(
    private readonly nodes: ArrayLike<unknown>,
    private readonly read: (node: unknown, reader: Reader) => unknown,
    private readonly reader: Reader,
  ) {}

  next(): unknown {
    return this.read(this.nodes[this.row++], this.reader);
  }
}

/** Instances that the interpreter reads from their stored rows. */
export class Interpreted {
  readonly isValid = false;

  constructor(
    private readonly rows: Cursor,
    private readonly Class: VersionedConstructor,
    private readonly version: number,
    private readonly reader: Reader,
  ) {}

  next(): unknown {
    return readInstance(this.Class, this.rows.next(), this.reader, this.version);
  }
}

/** Shared instances, by their ids. */
export class Referred {
  readonly isValid = false;
  private row = 0;

  constructor(
    private readonly ids: ArrayLike<unknown>,
    private readonly Declared: VersionedConstructor,
    private readonly reader: Reader,
  ) {}

  next(): unknown {
    const { Declared, reader } = this;
    const id = this.ids[this.row++];
    const known = reader.references?.shared.get(id as number);
    if (known?.state === "done" && known.Class === Declared) return known.instance;
    return readInstance(Declared, { [REFERENCE]: id }, reader);
  }
}

/** A function, so that a bundle with no generated code leaves the classes out. */
export function keepCursorShapes(): void {
  const none = new Uint8Array(0);
  for (const Class of [
    Values,
    Flags,
    Dates,
    CodedTexts,
    FloatLists,
    TextLists,
    Mixed,
    Lists,
    Constrained,
    Nodes,
    Interpreted,
    Referred,
  ])
    keepShape(Reflect.construct(Class, [[], none, none]));
}
