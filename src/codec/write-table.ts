import { HashpinError } from "../errors.js";
import { hasForm, memberFor } from "../schema/accept.js";
import { checkConstraints } from "../schema/constraints.js";
import { type Definition, definitionOfValue, fieldsOf } from "../schema/definition.js";
import { type Dict, getField, isPlainObject, setOwn } from "../schema/objects.js";
import { state } from "../schema/state.js";
import { type Field, hasMember, presentMembers, type SpecOf, type TypeNode } from "../schema/type-node.js";
import { holdsNull } from "../schema/union.js";
import { Float, type Tree, Vector } from "../tree/nodes.js";
import { rememberedText } from "../tree/scalar-text.js";
import { type Column, sum, Table } from "../tree/table.js";
import { accelerator } from "./accelerator.js";
import { inStableOrder } from "./set-order.js";
import { envelopeOf, isLeftOut, isRestorable } from "./write-instance.js";
import { writeValue } from "./write-value.js";
import type { Writer } from "./writer.js";

/** Thrown when a value is wrong. The list is then written row by row, which finds it and says where it is. */
const INVALID = Symbol("invalid");
const MOST_VARIANTS = 256;

function insist(condition: boolean): void {
  if (!condition) throw INVALID;
}

/** Turns values into columns, one field at a time. */
class Gatherer {
  /** The classes being gathered. One that contains itself is written by row from there on. */
  private readonly open: Definition[] = [];

  constructor(private readonly writer: Writer) {}

  column(type: TypeNode, values: readonly unknown[], owner: Definition): Column {
    const column = this.typed(type, values, owner);
    if (!column) return { kind: "tree", values: values.map((value) => writeValue(type, value, owner, this.writer)) };
    if (type.constrained) for (const value of values) checkConstraints(type, value, this.writer);
    return column;
  }

  /** Undefined where the values have no column of their own kind. */
  private typed(type: TypeNode, values: readonly unknown[], owner: Definition): Column | undefined {
    const { spec } = type;
    const { length } = values;
    switch (spec.kind) {
      case "float":
      case "int": {
        const whole = spec.kind === "int";
        const plucked = values instanceof Float64Array ? values : undefined;
        if (plucked && !whole) return { kind: "float", values: plucked };
        const numbers = plucked ?? new Float64Array(length);
        for (let row = 0; row < length; row++) {
          const value = values[row];
          if (typeof value !== "number" || (whole && !Number.isSafeInteger(value))) throw INVALID;
          numbers[row] = whole ? value + 0 : value;
        }
        return { kind: spec.kind, values: numbers };
      }
      case "boolean": {
        const flags = new Uint8Array(length);
        for (let row = 0; row < length; row++) {
          if (values[row] === true) flags[row] = 1;
          else if (values[row] !== false) throw INVALID;
        }
        return { kind: "bool", values: flags };
      }
      case "string":
      case "path":
        for (let row = 0; row < length; row++) {
          const value = values[row];
          if (typeof value !== "string" || !value.isWellFormed()) throw INVALID;
        }
        return { kind: "str", values: values as string[] };
      case "datetime":
        return this.datetimes(values) ?? this.scalars(type, values, owner);
      case "list":
      case "tupleOf":
      case "set":
      case "frozenset":
        return this.lists(type, spec, values, owner);
      case "class":
        return this.instances(type, spec, values);
      case "object":
        return this.objects(spec.fields, values, owner);
      case "union":
        return spec.overlaps ? undefined : this.members(type, spec, values, owner);
      case "null":
      case "undefined":
        insist(values.every((value) => hasForm(type, value)));
        return { kind: "null" };
      case "record":
      case "map":
      case "json":
      case "ndarray":
      case "typedArray":
        return undefined;
      default:
        return this.scalars(type, values, owner);
    }
  }

  private datetimes(values: readonly unknown[]): Column | undefined {
    if (!this.writer.native.datetime) return undefined;
    const times = new Float64Array(values.length);
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      if (!(value instanceof Date) || rememberedText(value) !== undefined) return undefined;
      times[row] = value.getTime();
      if (Number.isNaN(times[row])) throw INVALID;
    }
    return { kind: "datetime", values: times };
  }

  /** For the rarer types: writes each value, and then sees what they have in common. */
  private scalars(type: TypeNode, values: readonly unknown[], owner: Definition): Column {
    return transpose(values.map((value) => writeValue(type, value, owner, this.writer)));
  }

  private lists(
    type: TypeNode,
    spec: SpecOf<"list" | "tupleOf" | "set" | "frozenset">,
    values: readonly unknown[],
    owner: Definition,
  ): Column {
    const lengths = new Uint32Array(values.length);
    const ordered = spec.kind === "list" || spec.kind === "tupleOf";
    insist(ordered || values.every((value) => hasForm(type, value)));
    const lists = (ordered ? values : values.map((value) => inStableOrder(value as Set<unknown>))) as unknown[][];
    for (let row = 0; row < lists.length; row++) {
      if (!Array.isArray(lists[row])) throw INVALID;
      lengths[row] = lists[row].length;
    }
    const items = spec.item.spec.kind === "float" ? flattenFloats(lists, sum(lengths)) : flatten(lists, sum(lengths));
    return { kind: "list", lengths, items: backed(this.column(spec.item, items, owner), items.length) };
  }

  private instances(type: TypeNode, spec: SpecOf<"class">, values: readonly unknown[]): Column | undefined {
    const { sharing } = this.writer;
    const groups = groupBy(values, definitionOfValue);
    if (!groups || groups.keys.some((definition) => this.open.includes(definition as Definition))) return undefined;
    if (sharing && values.some((value) => sharing.known?.has(value as object))) return undefined;
    if (hasPreserved(values)) return undefined;
    const variants = groups.keys.map((definition, tag): Column => {
      insist(hasForm(type, groups.values[tag][0]) && isRestorable(spec.resolve(), definition as Definition));
      const own = definition as Definition;
      this.open.push(own);
      const fields = this.fields(
        own.fields,
        own.adapter ? (groups.values[tag] as object[]).map(fieldsOf) : groups.values[tag],
        own,
      );
      this.open.pop();
      return { kind: "object", envelope: envelopeOf(own), fields };
    });
    return variants.length === 1 ? variants[0] : { kind: "mixed", tags: groups.tags, variants };
  }

  private objects(fields: readonly Field[], values: readonly unknown[], owner: Definition): Column | undefined {
    const names = new Set(fields.map((field) => field.name));
    for (const value of values) {
      if (!isPlainObject(value) || Object.keys(value).some((key) => !names.has(key))) return undefined;
    }
    return hasPreserved(values) ? undefined : { kind: "object", fields: this.fields(fields, values, owner) };
  }

  private fields(fields: readonly Field[], rows: readonly unknown[], owner: Definition): Dict<Column> {
    const columns: Dict<Column> = {};
    const plucked = accelerator.pluck(rows as Dict[], fields);
    for (const [index, { name, type }] of fields.entries()) {
      const values = (plucked?.[index] as unknown[] | undefined) ?? rows.map((row) => getField(row as Dict, name));
      const mayBeLeftOut = owner.skipDefaults || hasMember(type, "undefined");
      const groups = mayBeLeftOut ? groupBy(values, (value) => isLeftOut(type, value, owner, this.writer)) : undefined;
      if (groups?.keys.includes(true)) {
        const variants = groups.keys.map(
          (leftOut, tag): Column => (leftOut ? { kind: "absent" } : this.column(type, groups.values[tag], owner)),
        );
        setOwn(columns, name, { kind: "mixed", tags: groups.tags, variants });
      } else setOwn(columns, name, backed(this.column(type, values, owner), values.length));
    }
    return columns;
  }

  private members(
    type: TypeNode,
    spec: SpecOf<"union">,
    values: readonly unknown[],
    owner: Definition,
  ): Column | undefined {
    const groups = groupBy(values, (value) => memberFor(spec, value));
    if (!groups) return undefined;
    const variants = groups.keys.map((member, tag) => {
      insist(member !== undefined && !(member.spec.kind === "undefined" && holdsNull(type)));
      return this.column(member as TypeNode, groups.values[tag], owner);
    });
    return variants.length === 1 ? variants[0] : { kind: "mixed", tags: groups.tags, variants };
  }
}

function flatten(lists: readonly unknown[][], length: number): unknown[] {
  const items = new Array(length);
  for (let row = 0, at = 0; row < lists.length; row++) {
    const list = lists[row];
    for (let index = 0; index < list.length; index++) items[at++] = list[index];
  }
  return items;
}

/** A loop of its own, because one that has also seen other lists would box every float. */
function flattenFloats(lists: readonly unknown[][], length: number): unknown[] {
  const items = new Float64Array(length);
  for (let row = 0, at = 0; row < lists.length; row++) {
    const list = lists[row];
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (typeof item !== "number") throw INVALID;
      items[at++] = item;
    }
  }
  return items as never;
}

function hasPreserved(values: readonly unknown[]): boolean {
  const { preserved } = state;
  return preserved !== undefined && values.some((value) => preserved.has(value as object));
}

/** Undefined if there are more keys than a tag can tell apart. */
function groupBy<K>(
  values: readonly unknown[],
  keyOf: (value: unknown) => K,
): { keys: K[]; values: unknown[][]; tags: Uint8Array } | undefined {
  const keys: K[] = [];
  const tags = new Uint8Array(values.length);
  for (let row = 0, tag = 0; row < values.length; row++) {
    const key = keyOf(values[row]);
    if (tag >= keys.length || key !== keys[tag]) tag = keys.indexOf(key);
    if (tag < 0) tag = keys.push(key) - 1;
    tags[row] = tag;
  }
  if (keys.length > MOST_VARIANTS) return undefined;
  if (keys.length === 1) return { keys, values: [values as unknown[]], tags };
  const groups = keys.map((): unknown[] => []);
  for (let row = 0; row < values.length; row++) groups[tags[row]].push(values[row]);
  return { keys, values: groups, tags };
}

/** Gives tags to a column that holds no data, so that a reader never has to trust a bare length. */
function backed(column: Column, length: number): Column {
  const empty = column.kind === "null" || (column.kind === "object" && Object.keys(column.fields).length === 0);
  return empty ? { kind: "mixed", tags: new Uint8Array(length), variants: [column] } : column;
}

/** The column for values that are already written. */
function transpose(written: Tree[]): Column {
  if (written.every((node) => typeof node === "string")) return { kind: "str", values: written };
  if (written.every((node) => Number.isSafeInteger(node)))
    return { kind: "int", values: Float64Array.from(written as number[]) };
  if (written.every((node) => typeof node === "bigint" || Number.isSafeInteger(node))) {
    const fits = written.every((node) => BigInt.asIntN(64, BigInt(node as bigint)) === BigInt(node as bigint));
    if (fits) return { kind: "int", values: BigInt64Array.from(written as bigint[], BigInt) };
  }
  if (written.every((node) => node instanceof Float || (typeof node === "number" && !Number.isSafeInteger(node)))) {
    return {
      kind: "float",
      values: Float64Array.from(written as (Float | number)[], (node) => (node instanceof Float ? node.value : node)),
    };
  }
  const lists = written.map((node) =>
    node instanceof Vector
      ? node.values.map((part) => (node.kind === "float" || node.kind === "complex" ? new Float(part as number) : part))
      : node,
  );
  if (!lists.every(Array.isArray)) return { kind: "tree", values: written };
  return { kind: "list", lengths: Uint32Array.from(lists, (list) => list.length), items: transpose(lists.flat()) };
}

/** A list of instances by column, or undefined if it has to be written row by row. */
export function writeTable(
  item: TypeNode,
  values: readonly unknown[],
  owner: Definition,
  writer: Writer,
): Table | undefined {
  if (!presentMembers(item).some(({ spec }) => spec.kind === "class" || spec.kind === "object")) return undefined;
  // A fork writes no tables itself, so that a failure is never retried at every level.
  const fork = writer.fork();
  const met = writer.sharing?.envelopes.size ?? 0;
  try {
    const column = new Gatherer(fork).column(item, values, owner);
    if (column.kind !== "tree" && fork.issues.length === 0 && fork.unspelled === 0) {
      return new Table(values.length, backed(column, values.length));
    }
  } catch (error) {
    if (error !== INVALID && !(error instanceof HashpinError)) throw error;
  }
  writer.sharing?.forgetAfter(met);
  return undefined;
}
