import { typedArrayName } from "../../base/brands.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getOwn } from "../../base/objects.js";
import { type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import { type Field, membersOf, type Spec, type TypeNode } from "../../schema/type-node.js";
import { REFERENCE } from "../../tree/keys.js";
import { type Column, expand, sum, type Table, variantCounts } from "../../tree/table.js";
import type { Reader } from "../read/reader.js";
import {
  CodedTexts,
  Constrained,
  type Cursor,
  Dates,
  Flags,
  FloatLists,
  Interpreted,
  Lists,
  Mixed,
  Nodes,
  NULLS,
  Referred,
  readItems,
  TextLists,
  Values,
} from "./cursors.js";
import { foldFor, mayFold } from "./fold-changes.js";
import { nodeReaderOf } from "./read.js";
import { type FieldSource, instanceRows, objectRows, storedRows } from "./read-rows.js";
import { WARM_UP } from "./source.js";
import { steppedRows } from "./stepped-rows.js";

// A table is read row by row, in the interpreter's order and with its paths, but with no stored object for a row.
// So nothing is read again after an issue or a warning, and users' code runs once a value.

/** Undefined unless every text is a value of the type as it is. */
function textsOf(column: Column & { kind: "str" }, spec: Spec): Cursor | undefined {
  const isText = spec.kind === "string" || spec.kind === "path";
  const { packed } = column;
  if (!packed || !("codes" in packed)) return isText ? new Values(column.values) : undefined;
  const { distinct, codes } = packed;
  if (!isText && !("values" in spec && distinct.every((text) => spec.values.includes(text)))) return undefined;
  return new CodedTexts(distinct, codes);
}

function flagsOf(flags: Uint8Array): Cursor | undefined {
  for (let row = 0; row < flags.length; row++) if (flags[row] > 1) return undefined;
  return new Flags(flags);
}

function datesOf(times: Float64Array): Cursor | undefined {
  for (let row = 0; row < times.length; row++) if (!(Math.abs(times[row]) <= 8.64e15)) return undefined;
  return new Dates(times);
}

/** A column's nodes, if it already holds them one a row. */
function nodesIn(column: Column): ArrayLike<unknown> | undefined {
  if (column.kind === "int")
    return column.values.BYTES_PER_ELEMENT <= 4 && typedArrayName(column.values) !== "Float32Array"
      ? column.values
      : undefined;
  if (column.kind === "str") return column.packed && "codes" in column.packed ? undefined : column.values;
  return column.kind === "float" || column.kind === "tree" ? column.values : undefined;
}

const nodesOf = (column: Column, length: number): ArrayLike<unknown> => nodesIn(column) ?? expand(column, length);

/** A column's nodes, each made when its row is read where a cursor can do that. */
function storedIn(column: Column, length: number): FieldSource {
  if (column.kind === "bool") return flagsOf(column.values) ?? expand(column, length);
  if (column.kind !== "list") return nodesOf(column, length);
  const { items, lengths } = column;
  if (items.kind === "float") return new FloatLists(items.values, lengths);
  return items.kind === "str" ? new TextLists(items.values, lengths) : expand(column, length);
}

/** Decides how each column is read. Making a plan reads nothing. */
class Planner {
  constructor(private readonly reader: Reader) {}

  /** Undefined where the column's nodes have to be built and read. */
  direct(declared: TypeNode, column: Column, length: number, owner: Definition, depth: number): Cursor | undefined {
    const { reader } = this;
    if (column.kind === "mixed") {
      const { tags } = column;
      const totals = variantCounts(tags);
      const variants = column.variants.map((variant, tag) =>
        this.plan(declared, variant, totals[tag] ?? 0, owner, depth),
      );
      return new Mixed(variants, tags);
    }
    const type = this.memberFor(declared, column);
    if (!type || type.modifiers.fallback || declared.modifiers.fallback) return undefined;
    const cursor = this.typed(type, column, length, owner, depth);
    const constrained = [...new Set([type, declared])].filter((rules) => rules.constrained);
    return cursor && constrained.length > 0 ? new Constrained(cursor, constrained, reader) : cursor;
  }

  private plan(type: TypeNode, column: Column, length: number, owner: Definition, depth: number): Cursor {
    return (
      this.direct(type, column, length, owner, depth) ??
      new Nodes(nodesOf(column, length), nodeReaderOf(type, owner), this.reader)
    );
  }

  /** The one member that a column's values belong to, where that is plain to see. */
  private memberFor(type: TypeNode, column: Column): TypeNode | undefined {
    const { spec } = type;
    if (spec.kind !== "union") return type;
    if (spec.pair) return column.kind === "null" ? spec.pair.nothing : spec.pair.present;
    const name = column.kind === "object" ? column.envelope?.object : undefined;
    const named = membersOf(type).filter(
      (member) => member.spec.kind === "class" && findByName(member.spec.resolve(), String(name)),
    );
    return named.length === 1 && !spec.overlaps && typeof name === "string" ? named[0] : undefined;
  }

  private typed(
    { spec }: TypeNode,
    column: Column,
    length: number,
    owner: Definition,
    depth: number,
  ): Cursor | undefined {
    switch (column.kind) {
      case "float":
      case "int": {
        const numbers = spec.kind === column.kind ? nodesIn(column) : undefined;
        return numbers && new Values(numbers);
      }
      case "bool":
        return spec.kind === "boolean" ? flagsOf(column.values) : undefined;
      case "str":
        return textsOf(column, spec);
      case "datetime":
        return spec.kind === "datetime" ? datesOf(column.values) : undefined;
      case "null":
        return spec.kind === "null" ? NULLS : undefined;
      case "list":
        return spec.kind === "list" || spec.kind === "tupleOf"
          ? this.lists(spec.item, column, owner, depth)
          : undefined;
      case "object":
        if (spec.kind === "object") return this.objects(spec.fields, column, length, owner, depth);
        if (spec.kind !== "class") return undefined;
        return this.references(spec.resolve(), column, depth) ?? this.instances(spec.resolve(), column, length, depth);
      default:
        return undefined;
    }
  }

  private lists(
    item: TypeNode,
    { items, lengths }: Column & { kind: "list" },
    owner: Definition,
    depth: number,
  ): Cursor {
    const plain = item.constrained ? undefined : item.spec.kind;
    if (items.kind === "float" && plain === "float") return new FloatLists(items.values, lengths);
    if (items.kind === "str" && plain === "string") return new TextLists(items.values, lengths);
    return new Lists(this.plan(item, items, sum(lengths), owner, depth + 1), lengths, this.reader);
  }

  private sourceOf(type: TypeNode, column: Column, length: number, owner: Definition, depth: number): FieldSource {
    return nodesIn(column) ?? this.direct(type, column, length, owner, depth + 1) ?? expand(column, length);
  }

  private objects(
    fields: readonly Field[],
    column: Column & { kind: "object" },
    length: number,
    owner: Definition,
    depth: number,
  ): Cursor | undefined {
    const isUsual = !column.envelope && owner.unknown !== "keep" && fields.every(({ name, key }) => name === key);
    const isDeclared = (key: string): boolean => fields.some(({ name }) => name === key);
    if (!isUsual || !Object.keys(column.fields).every(isDeclared)) return undefined;
    const sources = fields.map(({ name, type }) =>
      this.sourceOf(type, getOwn(column.fields, name) ?? { kind: "absent" }, length, owner, depth),
    );
    return objectRows(fields, owner, sources, this.reader);
  }

  private references(Declared: VersionedConstructor, column: Column, depth: number): Cursor | undefined {
    const ids = referencesIn(column);
    const values = ids && nodesIn(ids);
    return values && depth < this.reader.limits.depth ? new Referred(values, Declared, this.reader) : undefined;
  }

  private interpreted(
    Class: VersionedConstructor,
    version: number,
    fields: Dict<Column>,
    length: number,
    depth: number,
  ): Cursor | undefined {
    const { reader } = this;
    const names = Object.keys(fields);
    // An envelope of an older kind is among the fields.
    const mayBeEnvelope = names.some((name) => name.startsWith("__"));
    if (mayBeEnvelope || version < 0 || reader.source || Class[DEFINITION].hasOwnShape) return undefined;
    const columns = names.map((name) => storedIn(fields[name], length));
    const rows = storedRows(Class, names, columns, reader);
    if (!rows) return undefined;
    const { oldestVersion, version: current } = Class[DEFINITION];
    const isStepped = version >= oldestVersion && version < current && mayFold(reader) && !reader.mayShare;
    const stepped = isStepped ? steppedRows(rows, fields, Class, version, depth, reader) : undefined;
    return stepped ?? new Interpreted(rows, Class, version, reader);
  }

  private instances(
    Declared: VersionedConstructor,
    column: Column & { kind: "object" },
    length: number,
    depth: number,
  ): Cursor | undefined {
    const { reader } = this;
    const { envelope = {}, fields } = column;
    const { object: name, version, hash, ...others } = envelope as Dict;
    const Class = typeof name === "string" && Object.keys(others).length === 0 ? findByName(Declared, name) : undefined;
    const definition = Class?.[DEFINITION];
    if (!Class || !definition || !Number.isInteger(version) || depth >= reader.limits.depth) return undefined;
    // A reference may turn up in a later row.
    if (version !== definition.version && reader.mayShare && mayHoldReferences(column)) return undefined;
    const fold = version === definition.version || mayFold(reader) ? foldFor(definition, version as number) : undefined;
    const known = fold ? [...fold.dropped, ...fold.fields.map(({ source }) => source)] : [];
    if (!fold || !Object.keys(fields).every((key) => known.includes(key)))
      return this.interpreted(Class, version as number, fields, length, depth);
    const sources = definition.fields.map(({ type }, index): FieldSource => {
      const { source, changes } = fold.fields[index];
      const field = (source === undefined ? undefined : getOwn(fields, source)) ?? { kind: "absent" };
      return changes.length === 0 ? this.sourceOf(type, field, length, definition, depth) : nodesOf(field, length);
    });
    return instanceRows(Class, version as number, fold, sources, reader);
  }
}

/** The ids, if every row is a reference and nothing else. */
function referencesIn(column: Column): Column | undefined {
  const isBare = column.kind === "object" && !column.envelope && Object.keys(column.fields).length === 1;
  const ids = isBare ? getOwn(column.fields, REFERENCE) : undefined;
  return ids?.kind === "int" ? ids : undefined;
}

function mayHoldReferences(column: Column): boolean {
  if (column.kind === "list") return mayHoldReferences(column.items);
  if (column.kind === "mixed") return column.variants.some(mayHoldReferences);
  if (column.kind !== "object") return column.kind === "tree";
  return REFERENCE in column.fields || Object.values(column.fields).some(mayHoldReferences);
}

export function readTable(
  item: TypeNode,
  { column, length }: Table,
  owner: Definition,
  reader: Reader,
  labels?: readonly string[],
): unknown[] | undefined {
  if (!state.codeGeneration || reader.selection || length < WARM_UP) return undefined;
  const rows = new Planner(reader).direct(item, column, length, owner, reader.keys.length + 1);
  return rows && readItems(rows, length, reader, labels);
}
