import { typedArrayName } from "../../base/brands.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getOwn } from "../../base/objects.js";
import { type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import { membersOf, type Spec, type TypeNode } from "../../schema/type-node.js";
import { textsByCode } from "../../tree/packed-texts.js";
import { type Column, expand, interleave, splitRows, sum, type Table, variantCounts } from "../../tree/table.js";
import { Reader } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { assemblerOf } from "./build.js";
import { changeFunction, foldFor, mayFold } from "./fold-changes.js";
import { columnReaderOf } from "./read.js";
import { WARM_UP } from "./source.js";

/** Gives the values of the next rows. Plans are made first, so that no user's code runs for a table that is refused. */
type Plan = (count: number) => ArrayLike<unknown>;

/** Rows at a time. What is made on the way then dies young, and the parts of a row lie together in memory. */
const BATCH = 512;

/** Walks through a column's stored values. */
function cursor<T extends { slice(start: number, end: number): T }>(values: T): (count: number) => T {
  let next = 0;
  return (count) => {
    next += count;
    return ArrayBuffer.isView(values)
      ? ((values as unknown as Uint8Array).subarray(next - count, next) as never)
      : values.slice(next - count, next);
  };
}

function converting(values: Uint8Array | Float64Array, convert: (value: number) => unknown): Plan {
  let next = 0;
  return (count) => {
    const list = new Array(count);
    for (let row = 0; row < count; row++) list[row] = convert(values[next++]);
    return list;
  };
}

/** A loop of its own, because one that has also seen other lists would box every float. */
function splitFloats(items: Float64Array, lengths: Uint32Array): number[][] {
  const rows = new Array<number[]>(lengths.length);
  for (let row = 0, next = 0; row < lengths.length; row++) {
    const list = new Array<number>(lengths[row]);
    for (let index = 0; index < list.length; index++) list[index] = items[next++];
    rows[row] = list;
  }
  return rows;
}

/** Undefined unless every text is a value of the type as it is. */
function textsOf(column: Column & { kind: "str" }, spec: Spec): Plan | undefined {
  const isText = spec.kind === "string" || spec.kind === "path";
  const { packed } = column;
  if (!packed || !("codes" in packed)) return isText ? cursor(column.values) : undefined;
  if (!isText && !("values" in spec && packed.distinct.every((text) => spec.values.includes(text)))) return undefined;
  const nextCodes = cursor(packed.codes);
  return (count) => textsByCode(packed.distinct, nextCodes(count));
}

/** Reads a table column by column. Whatever is unusual throws `MISS`, and the interpreter then reads its rows. */
class Planner {
  constructor(private readonly reader: Reader) {}

  plan(declared: TypeNode, column: Column, length: number, owner: Definition, depth: number): Plan {
    const { reader } = this;
    if (column.kind === "mixed") {
      const totals = variantCounts(column.tags);
      const variants = column.variants.map((variant, tag) =>
        this.plan(declared, variant, totals[tag] ?? 0, owner, depth),
      );
      const nextTags = cursor(column.tags);
      return (count) => {
        const tags = nextTags(count);
        const counts = variantCounts(tags);
        return interleave(
          variants.map((next, tag) => next(counts[tag] ?? 0) as unknown[]),
          tags,
        );
      };
    }
    const type = this.memberFor(declared, column);
    const next =
      type &&
      !type.modifiers.fallback &&
      !declared.modifiers.fallback &&
      this.typed(type, column, length, owner, depth);
    if (!next) return this.interpreted(declared, column, length, owner, []);
    const constrained = [...new Set([type, declared])].filter((rules) => rules.constrained);
    if (constrained.length === 0) return next;
    return (count) => {
      const values = next(count);
      for (const rules of constrained) for (let row = 0; row < count; row++) reader.constrain(rules, values[row], 0);
      return values;
    };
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
  ): Plan | undefined {
    switch (column.kind) {
      case "float":
        return spec.kind === "float" ? cursor(column.values) : undefined;
      case "int":
        return spec.kind === "int" &&
          column.values.BYTES_PER_ELEMENT <= 4 &&
          typedArrayName(column.values) !== "Float32Array"
          ? cursor(column.values as Int32Array)
          : undefined;
      case "bool":
        return spec.kind === "boolean" ? converting(column.values, toBoolean) : undefined;
      case "str":
        return textsOf(column, spec);
      case "datetime":
        return spec.kind === "datetime" ? converting(column.values, toDate) : undefined;
      case "null":
        return spec.kind === "null" ? (count) => new Array(count).fill(null) : undefined;
      case "list": {
        if (spec.kind !== "list" && spec.kind !== "tupleOf") return undefined;
        const [nextLengths, nextItems] = [
          cursor(column.lengths),
          this.plan(spec.item, column.items, sum(column.lengths), owner, depth + 1),
        ];
        return (count) => {
          const lengths = nextLengths(count);
          const items = nextItems(sum(lengths));
          return items instanceof Float64Array
            ? splitFloats(items, lengths)
            : splitRows(Array.isArray(items) ? items : Array.from(items), lengths);
        };
      }
      case "object":
        return spec.kind === "class" ? this.instances(spec.resolve(), column, length, depth) : undefined;
      default:
        return undefined;
    }
  }

  private interpreted(
    type: TypeNode,
    column: Column,
    length: number,
    owner: Definition,
    changes: readonly ReturnType<typeof changeFunction>[],
  ): Plan {
    const { reader } = this;
    const { preload, metadataOnly } = reader.options;
    const read = columnReaderOf(type, owner);
    // These depend on the path or on the order of reading, which a column does not have.
    if (!read || (holdsTrees(column) && (reader.mayShare || preload || metadataOnly))) throw MISS;
    const nextNodes =
      column.kind === "absent" ? (count: number) => expand(column, count) : cursor(expand(column, length));
    return (count) => {
      let nodes: unknown[] = nextNodes(count);
      for (const change of changes) nodes = nodes.map((node) => change(node, reader));
      return read(nodes, reader);
    };
  }

  private instances(
    Declared: VersionedConstructor,
    { envelope = {}, fields }: Column & { kind: "object" },
    length: number,
    depth: number,
  ): Plan {
    const { reader } = this;
    const { object: name, version, hash, ...others } = envelope as Dict;
    const Class = typeof name === "string" && Object.keys(others).length === 0 ? findByName(Declared, name) : undefined;
    const definition = Class?.[DEFINITION];
    const fold = definition && Number.isInteger(version) ? foldFor(definition, version as number) : undefined;
    const assemble = fold && Class && assemblerOf(Class);
    if (!assemble || !definition || depth >= reader.limits.depth) throw MISS;
    const migrates = version !== definition.version;
    const known = [...fold.dropped, ...fold.fields.map(({ source }) => source)];
    if (!Object.keys(fields).every((key) => known.includes(key)) || (migrates && !mayFold(reader))) throw MISS;
    const plans = definition.fields.map(({ type }, index) => {
      const { source, changes } = fold.fields[index];
      const column = (source === undefined ? undefined : getOwn(fields, source)) ?? { kind: "absent" };
      if (changes.length === 0) return this.plan(type, column, length, definition, depth + 1);
      return this.interpreted(
        type,
        column,
        length,
        definition,
        changes.map((change) => changeFunction(change, definition)),
      );
    });
    return (count) => {
      const columns = plans.map((next) => next(count));
      if (hasFindings(reader)) throw MISS;
      reader.migrated ||= migrates;
      return assemble(count, ...columns);
    };
  }
}

function hasFindings({ issues, warnings }: Reader): boolean {
  return issues.length > 0 || Boolean(warnings?.size);
}

function toBoolean(flag: number): boolean {
  if (flag > 1) throw MISS;
  return flag === 1;
}

function toDate(time: number): Date {
  if (!(Math.abs(time) <= 8.64e15)) throw MISS;
  return new Date(time);
}

function holdsTrees(column: Column): boolean {
  if (column.kind === "list") return holdsTrees(column.items);
  if (column.kind === "mixed") return column.variants.some(holdsTrees);
  return column.kind === "object" ? Object.values(column.fields).some(holdsTrees) : column.kind === "tree";
}

/** A function of its own, which stays optimised when the plans around it change. */
function copyInto(values: unknown[], start: number, batch: ArrayLike<unknown>): void {
  for (let row = 0; row < batch.length; row++) values[start + row] = batch[row];
}

export function readTable(
  item: TypeNode,
  { column, length }: Table,
  owner: Definition,
  reader: Reader,
): unknown[] | undefined {
  if (!state.codeGeneration || reader.selection || length < WARM_UP) return undefined;
  // Its work can be thrown away.
  const scratch = new Reader(reader.root, reader.options, reader.origin, reader.viewer);
  scratch.keys.push(...reader.keys);
  scratch.unversioned = reader.unversioned;
  scratch.arrayBytes = reader.arrayBytes;
  try {
    const next = new Planner(scratch).plan(item, column, length, owner, reader.keys.length + 1);
    const values = new Array(length);
    for (let start = 0; start < length; start += BATCH) copyInto(values, start, next(Math.min(BATCH, length - start)));
    // Only the rows can give an issue or a warning its path.
    if (hasFindings(scratch) || scratch.references) return undefined;
    reader.migrated ||= scratch.migrated;
    reader.arrayBytes = scratch.arrayBytes;
    return values;
  } catch {
    return undefined;
  }
}
