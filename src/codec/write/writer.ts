import { NDArray } from "../../array/ndarray.js";
import type { EncodeOptions } from "../../backend/options.js";
import { CycleError, formatPath } from "../../base/errors.js";
import { inOrder, startsWithDigit } from "../../base/key-order.js";
import { isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { isWellFormed } from "../../base/unicode.js";
import type { Definition } from "../../schema/definition.js";
import type { TypeNode } from "../../schema/type-node.js";
import { Walk } from "../../schema/walk.js";
import { listOrder, spellNumbers } from "../../tree/hints.js";
import { ENVELOPE } from "../../tree/keys.js";
import { type Limits, resolveLimits, tooDeep } from "../../tree/limits.js";
import { Float, type NativeKind, narrowInteger, type Tree, type TreeObject } from "../../tree/nodes.js";
import type { Table } from "../../tree/table.js";
import type { Sharing } from "./sharing.js";

export type Natives = Readonly<Partial<Record<NativeKind, boolean>>>;

const nativesCache = new WeakMap<readonly NativeKind[], Natives>();

export function toNatives(kinds: readonly NativeKind[] | undefined): Natives {
  if (!kinds) return {};
  if (!nativesCache.has(kinds)) nativesCache.set(kinds, Object.fromEntries(kinds.map((kind) => [kind, true])));
  return nativesCache.get(kinds) as Natives;
}

/** The form that steps see. */
export const VIEW_NATIVES: Natives = toNatives([
  "ndarray",
  "arrayAttrs",
  "nonFinite",
  "negativeZero",
  "bigint",
  "loneSurrogate",
  "keyOrder",
]);

/** Whether a save writes other keys than the classes' own, which generated code and columns know nothing of. */
export function editsFields({ asVersion, only, omit, writeAliases }: EncodeOptions): boolean {
  return asVersion !== undefined || Boolean(only || omit || writeAliases);
}

/** From a format like TOML, plain values come back first, then sections, and then the nulls that it left out. */
function groupOf(node: Tree): number {
  const isSection = (part: Tree): boolean => isPlainObject(part) || part instanceof NDArray;
  if (node === null) return 2;
  return Number(Array.isArray(node) ? node.length > 0 && node.every(isSection) : isSection(node));
}

/** The state of one save. */
export class Writer extends Walk {
  readonly limits: Limits;
  readonly commenting: boolean;
  /** Whether each field is written under its name, and nothing else is. */
  readonly isPlain: boolean;
  /** Numbers written since the current instance began that its backend cannot hold. The instance spells them. */
  unspelled = 0;
  /** Whether an envelope of ours is around this place, to list what the backend cannot hold. */
  enclosed = true;
  omitsNull = false;
  /** Whether a union makes sure that its value loads as the same member. A trial leaves that to the real pass. */
  checksUnions = true;
  /** The objects whose order of keys the backend cannot hold. They count as `unspelled`. */
  private orders: Map<unknown, readonly string[]> | undefined;
  sharing: Sharing | undefined;
  /** The length from which lists of instances are written by column. */
  tableFrom = Infinity;
  writeTable:
    | ((item: TypeNode, values: readonly unknown[], owner: Definition, writer: Writer) => Table | undefined)
    | undefined;
  /** Leaves instances as they are, for data that is read again at once. */
  keepsInstances = false;
  /** What is being written around this place, and the number of keys that lead to each. */
  readonly ancestors: object[] = [];
  readonly ancestorDepths: number[] = [];

  constructor(
    readonly native: Natives,
    readonly options: EncodeOptions,
  ) {
    super();
    this.limits = resolveLimits(options.limits);
    this.commenting = Boolean(native.comment && options.commentDefaults) && options.asVersion === undefined;
    this.isPlain = !this.commenting && !editsFields(options);
  }

  /** Finishes an instance, which began when `unspelled` was `since`. */
  spellNumbers(instance: TreeObject, since: number): void {
    if (this.unspelled === since) return;
    this.unspelled = since;
    const places = spellNumbers(instance, this.needsText);
    const envelope = instance[ENVELOPE] as TreeObject | undefined;
    const order = this.orders ? listOrder(instance, this.orders) : [];
    if (envelope && places.length > 0) envelope.numbers = places;
    if (envelope && order.length > 0) envelope.order = order;
  }

  /** A written object with its keys in this order. */
  inOrder(written: TreeObject, keys: readonly string[]): TreeObject {
    const ordered = keys.some(startsWithDigit) ? inOrder(written, keys) : written;
    return ordered === written || this.native.keyOrder ? ordered : this.withOrderHint(written, Object.keys(ordered));
  }

  /** The same for a `Map`, whose order is part of its value. */
  inMapOrder(written: TreeObject, keys: readonly string[]): TreeObject {
    if (!this.enclosed && !this.native.keyOrder && inOrder(written, keys) !== written) {
      this.fail(
        "this format puts keys such as 2 and 10 first and ascending, and there is no envelope to list this Map's order. Sort the Map, or save it as JSON, YAML, TOML or MessagePack.",
      );
    }
    if (!this.omitsNull || !this.enclosed) return this.inOrder(written, keys);
    const groups = keys.map((key) => groupOf(written[key]));
    const isKept =
      groups.every((group, index) => index === 0 || groups[index - 1] <= group) &&
      // JavaScript would sort it in when it is put back.
      !keys.some((key) => written[key] === null && startsWithDigit(key));
    return isKept ? this.inOrder(written, keys) : this.withOrderHint(written, keys);
  }

  private withOrderHint(written: TreeObject, keys: readonly string[]): TreeObject {
    this.orders ??= new Map();
    this.orders.set(written, keys);
    this.unspelled++;
    return written;
  }

  /** Refuses a number that would be stored as text where neither a type nor an envelope says what that text is. */
  requireBare(value: number | bigint): void {
    if (this.enclosed || (Number.isSafeInteger(Number(value)) && !Object.is(value, -0)) || !this.needsText(value))
      return;
    this.fail(
      `this format has ${show(value)} only as text, and with no envelope it would load as text. Give it a field of its own type, or save in another format.`,
    );
  }

  /** Records an issue, and gives a stand-in for the value. */
  refuse(message: string): null {
    this.fail(message);
    return null;
  }

  /** Steps into something that could contain itself. */
  enter(value: object, remedy: string): void {
    const index = this.ancestors.indexOf(value);
    if (index >= 0) {
      const target = formatPath(this.keys.slice(0, this.ancestorDepths[index])) || "the root";
      throw new CycleError(`this refers back to ${target}, which contains it. ${remedy}`, { path: this.path });
    }
    if (this.keys.length >= this.limits.depth) throw tooDeep(this.limits, this.keys);
    this.ancestors.push(value);
    this.ancestorDepths.push(this.keys.length);
  }

  leave(): void {
    this.ancestors.pop();
    this.ancestorDepths.pop();
  }

  readonly needsText = (value: number | bigint): boolean => {
    const { native } = this;
    if (typeof value === "bigint")
      return (
        !native.bigint &&
        !(native.bareBigint && !this.enclosed) &&
        !(native.int64 && BigInt.asIntN(64, value) === value)
      );
    return Number.isFinite(value) ? !native.negativeZero && Object.is(value, -0) : !native.nonFinite;
  };

  /** A float as it is, for a place that cannot hold a `Float`. */
  bareFloat(value: number): number {
    if ((value === 0 || !Number.isFinite(value)) && this.needsText(value)) this.unspelled++;
    return value;
  }

  float(value: number): Tree {
    const wrap = this.native.float && Number.isSafeInteger(value) && !this.needsText(value);
    return wrap ? new Float(value) : this.bareFloat(value);
  }

  bigint(value: bigint): Tree {
    const narrow = narrowInteger(value);
    if (typeof narrow === "bigint" && this.needsText(narrow)) this.unspelled++;
    return narrow;
  }

  text(value: string): string {
    if (!this.native.loneSurrogate && !isWellFormed(value)) {
      this.fail("this text has a lone surrogate, which UTF-8 cannot hold. Use toWellFormed(), or save as JSON.");
    }
    return value;
  }
}
