import { HashpinError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getField, isPlainObject, setOwn } from "../../base/objects.js";
import { hasForm, memberFor } from "../../schema/accept.js";
import { checkConstraints } from "../../schema/constraints.js";
import { type Definition, definitionOfValue, fieldsOf } from "../../schema/definition.js";
import { keptOf } from "../../schema/kept.js";
import { recursiveType, settled, typesWithin } from "../../schema/lazy.js";
import { state } from "../../schema/state.js";
import { type Field, membersOf, type SpecOf, type TypeNode } from "../../schema/type-node.js";
import { holdsNull } from "../../schema/union.js";
import { classesWithin } from "../../schema/usual-shape.js";
import { type Column, sum, Table } from "../../tree/table.js";
import { envelopeOf, isLeftOut, isRestorable, mayBeLeftOut } from "../write/instance.js";
import { inStableOrder } from "../write/set-order.js";
import { writeValue } from "../write/value.js";
import { Writer } from "../write/writer.js";
import {
  backed,
  checkChoices,
  flatten,
  flattenFloats,
  groupBy,
  INVALID,
  lengthsOf,
  someOddFloat,
  toFlags,
  toIntegers,
  toNumbers,
  toTexts,
  toTimes,
  transpose,
} from "./loops.js";
import { sharedColumn } from "./shared.js";

/** Where generated code may give the column of each field, from one pass over the rows. */
export const columnShortcuts: {
  gather?(
    fields: readonly Field[],
    rows: readonly Dict[],
    owner: Definition,
    gatherer: Gatherer,
  ): Dict<Column> | undefined;
} = {};

function insist(condition: boolean): void {
  if (!condition) throw INVALID;
}

/** Turns values into columns, one field at a time. */
export class Gatherer {
  /** The classes being gathered. One that contains itself is written by row from there on. */
  private readonly open: Definition[] = [];

  constructor(readonly writer: Writer) {}

  column(type: TypeNode, values: readonly unknown[], owner: Definition): Column {
    const column = this.typed(type, values, owner);
    if (!column) return { kind: "tree", values: values.map((value) => writeValue(type, value, owner, this.writer)) };
    if (type.constrained) for (const value of values) checkConstraints(type, value, this.writer);
    return column;
  }

  /** Runs `gather` a level down. A column has no one path, but its depth is what the limit counts. */
  below<T>(gather: () => T): T {
    const { keys, limits } = this.writer;
    insist(keys.push(0) <= limits.depth);
    const gathered = gather();
    keys.pop();
    return gathered;
  }

  /** Undefined where the values have no column of their own kind. */
  private typed(type: TypeNode, values: readonly unknown[], owner: Definition): Column | undefined {
    const { spec } = settled(type);
    if (type.lazy && membersOf(type).some(recursiveType)) return undefined;
    const { native, needsText } = this.writer;
    switch (spec.kind) {
      case "float": {
        const floats = toNumbers(values);
        // Only a row has an envelope of its own to list such a number in.
        insist(Boolean(native.nonFinite && native.negativeZero) || !someOddFloat(floats, needsText));
        return { kind: "float", values: floats };
      }
      case "int":
        return { kind: "int", values: toIntegers(toNumbers(values)) };
      case "boolean":
        return { kind: "bool", values: toFlags(values) };
      case "string":
      case "path":
        return toTexts(values, native.loneSurrogate);
      case "literal":
      case "enum":
        if (spec.values.some((value) => typeof value !== "string")) return this.scalars(type, values, owner);
        checkChoices(values, spec.values);
        return toTexts(values, native.loneSurrogate);
      case "datetime": {
        const times = native.datetime && toTimes(values);
        return times ? { kind: "datetime", values: times } : this.scalars(type, values, owner);
      }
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
    const ordered = spec.kind === "list" || spec.kind === "tupleOf";
    insist(ordered || values.every((value) => hasForm(type, value)));
    const lists = (ordered ? values : values.map((value) => inStableOrder(value as Set<unknown>))) as unknown[][];
    const lengths = lengthsOf(lists);
    const items = spec.item.spec.kind === "float" ? flattenFloats(lists, sum(lengths)) : flatten(lists, sum(lengths));
    return {
      kind: "list",
      lengths,
      items: backed(
        this.below(() => this.column(spec.item, items, owner)),
        items.length,
      ),
    };
  }

  private instances(type: TypeNode, spec: SpecOf<"class">, values: readonly unknown[]): Column | undefined {
    const { sharing } = this.writer;
    const groups = groupBy(values, definitionOfValue);
    if (!groups || groups.keys.some((definition) => this.open.includes(definition as Definition))) return undefined;
    if (hasPreserved(values) || groups.keys.some((definition) => definition?.hasOwnShape)) return undefined;
    for (const [tag, definition] of groups.keys.entries())
      insist(hasForm(type, groups.values[tag][0]) && isRestorable(spec.resolve(), definition as Definition));
    if (sharing && !sharing.meetColumn(values as Dict[]))
      return sharedColumn(spec.resolve(), values as Dict[], this.writer);
    const variants = groups.keys.map((definition, tag): Column => {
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
    if (fields.some(({ name, key }) => key !== name)) return undefined;
    const names = new Set(fields.map((field) => field.name));
    for (const value of values) {
      if (!isPlainObject(value) || keptOf(value) || Object.keys(value).some((key) => !names.has(key))) return undefined;
    }
    return hasPreserved(values) ? undefined : { kind: "object", fields: this.fields(fields, values, owner) };
  }

  private fields(fields: readonly Field[], rows: readonly unknown[], owner: Definition): Dict<Column> {
    const gathered = columnShortcuts.gather?.(fields, rows as Dict[], owner, this);
    if (gathered) return gathered;
    const columns: Dict<Column> = {};
    for (const { name, type } of fields) {
      const values = rows.map((row) => getField(row as Dict, name));
      setOwn(
        columns,
        name,
        backed(
          this.below(() => this.field(type, values, owner)),
          rows.length,
        ),
      );
    }
    return columns;
  }

  /** The column of a field, which some rows may leave out. */
  field(type: TypeNode, values: readonly unknown[], owner: Definition): Column {
    const groups = mayBeLeftOut(type, owner)
      ? groupBy(values, (value) => isLeftOut(type, value, owner, this.writer))
      : undefined;
    if (!groups?.keys.includes(true)) return this.column(type, values, owner);
    const variants = groups.keys.map(
      (leftOut, tag): Column => (leftOut ? { kind: "absent" } : this.column(type, groups.values[tag], owner)),
    );
    return { kind: "mixed", tags: groups.tags, variants };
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

function hasPreserved(values: readonly unknown[]): boolean {
  const { preserved } = state;
  return preserved !== undefined && values.some((value) => preserved.has(value as object));
}

function holdsBare(type: TypeNode): boolean {
  const classes = typesWithin([type]).flatMap(({ spec }) =>
    spec.kind === "class" ? classesWithin(spec.resolve()) : [],
  );
  return classes.some((Class) => Class[DEFINITION].envelope !== undefined);
}

/** A writer at the same place whose work can be thrown away. */
function forkOf(writer: Writer): Writer {
  const fork = new Writer(writer.native, writer.options);
  fork.keys.push(...writer.keys);
  fork.ancestors.push(...writer.ancestors);
  fork.ancestorDepths.push(...writer.ancestorDepths);
  fork.sharing = writer.sharing;
  fork.postponedChecks = [];
  fork.enclosed = writer.enclosed;
  return fork;
}

/** A list of instances by column, or undefined if it has to be written row by row. */
export function writeTable(
  item: TypeNode,
  values: readonly unknown[],
  owner: Definition,
  writer: Writer,
): Table | undefined {
  // An instance with no envelope cannot be met again by the pass that follows a failure.
  if (writer.sharing && holdsBare(item)) return undefined;
  // A fork writes no tables itself, so that a failure is never retried at every level.
  const fork = forkOf(writer);
  const forget = writer.sharing?.mark();
  try {
    const gatherer = new Gatherer(fork);
    const column = gatherer.below(() => gatherer.column(item, values, owner));
    if (column.kind !== "tree" && fork.issues.length === 0 && fork.unspelled === 0) {
      const table = new Table(values.length, backed(column, values.length));
      if (!writer.postponedChecks) for (const check of fork.postponedChecks ?? []) check();
      // Only the rows can give an issue its path.
      if (fork.issues.length === 0) return table;
    }
  } catch (error) {
    if (error !== INVALID && !(error instanceof HashpinError)) throw error;
  }
  forget?.();
  return undefined;
}
