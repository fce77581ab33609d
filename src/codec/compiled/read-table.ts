import { DEFINITION, type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { type Dict, getOwn } from "../../schema/objects.js";
import { state } from "../../schema/state.js";
import { type Field, membersOf, type TypeNode } from "../../schema/type-node.js";
import { type Column, expand, interleave, splitRows, sum, type Table, variantCounts } from "../../tree/table.js";
import { MISS } from "../accelerator.js";
import type { Reader } from "../reader.js";
import { constructCode } from "./build.js";
import { changeFunction, foldFor, mayFold } from "./fold-changes.js";
import { columnReaderOf } from "./read.js";
import { Source, WARM_UP } from "./source.js";

/** Gives the value of each row. Plans are made first, so that no user's code runs for a table that is then refused. */
type Plan = () => ArrayLike<unknown>;
type Assemble = (length: number, ...columns: ArrayLike<unknown>[]) => unknown[];

const assemblers = new WeakMap<VersionedConstructor, Assemble | undefined>();

function assemblerOf(Class: VersionedConstructor): Assemble | undefined {
  if (!assemblers.has(Class)) {
    const source = new Source();
    const columns = Class[DEFINITION].fields.map((_, index) => `column${index}`);
    const instance = constructCode(
      Class,
      columns.map((column) => `${column}[row]`),
      source,
    );
    const body = `const rows = new Array(length); for (let row = 0; row < length; row++) rows[row] = ${instance}; return rows;`;
    assemblers.set(Class, source.compile("compiledRows", ["length", ...columns].join(", "), body));
  }
  return assemblers.get(Class);
}

/** A typed array as a list. `Array.from` goes through an iterator, and is several times slower. */
function toList(values: ArrayLike<unknown>): unknown[] {
  if (Array.isArray(values)) return values;
  const list = [];
  for (let row = 0; row < values.length; row++) list.push(values[row]);
  return list;
}

function mapRows(values: ArrayLike<number>, convert: (value: number) => unknown): unknown[] {
  const list = new Array(values.length);
  for (let row = 0; row < values.length; row++) list[row] = convert(values[row]);
  return list;
}

/** Reads a table column by column. Whatever is unusual throws `MISS`, and the interpreter then reads its rows. */
class Planner {
  constructor(private readonly reader: Reader) {}

  plan(declared: TypeNode, column: Column, length: number, owner: Definition, depth: number): Plan {
    const { reader } = this;
    if (column.kind === "mixed") {
      const counts = variantCounts(column.tags);
      const variants = column.variants.map((variant, tag) =>
        this.plan(declared, variant, counts[tag] ?? 0, owner, depth),
      );
      return () =>
        interleave(
          variants.map((run) => run() as unknown[]),
          column.tags,
        );
    }
    const type = this.memberFor(declared, column);
    const run =
      type &&
      !type.modifiers.fallback &&
      !declared.modifiers.fallback &&
      this.typed(type, column, length, owner, depth);
    if (!run) return this.interpreted(declared, column, length, owner, []);
    if (!type.constrained && !declared.constrained) return run;
    return () => {
      const values = run();
      for (const rules of new Set([type, declared]))
        for (let row = 0; row < length; row++) reader.constrain(rules, values[row], 0);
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
        return spec.kind === "float" ? () => column.values : undefined;
      case "int":
        return spec.kind === "int" && column.values.BYTES_PER_ELEMENT <= 4 && !(column.values instanceof Float32Array)
          ? () => column.values
          : undefined;
      case "bool":
        return spec.kind === "boolean" && column.values.every((flag) => flag < 2)
          ? () => mapRows(column.values, (flag) => flag === 1)
          : undefined;
      case "str": {
        const listed = "values" in spec && column.values.every((text) => spec.values.includes(text));
        return listed || spec.kind === "string" || spec.kind === "path" ? () => column.values : undefined;
      }
      case "datetime":
        return spec.kind === "datetime" && column.values.every((time) => Math.abs(time) <= 8.64e15)
          ? () => mapRows(column.values, (time) => new Date(time))
          : undefined;
      case "null":
        return spec.kind === "null" ? () => new Array(length).fill(null) : undefined;
      case "list": {
        if (spec.kind !== "list" && spec.kind !== "tupleOf") return undefined;
        const items = this.plan(spec.item, column.items, sum(column.lengths), owner, depth + 1);
        return () => splitRows(toList(items()), column.lengths);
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
    // These depend on the path or on the order of reading, which a column does not have.
    const { preload, metadataOnly } = reader.options;
    if (holdsTrees(column) && (reader.mayShare || preload || metadataOnly)) throw MISS;
    const read = columnReaderOf(type, owner);
    if (!read) throw MISS;
    return () => {
      let nodes: unknown[] = expand(column, length);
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
    const plans = definition.fields.map(({ type }: Field, index) => {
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
    return () => {
      const columns = plans.map((run) => run());
      if (reader.hasFindings) throw MISS;
      reader.migrated ||= migrates;
      return assemble(length, ...columns);
    };
  }
}

function holdsTrees(column: Column): boolean {
  const parts =
    column.kind === "list"
      ? [column.items]
      : column.kind === "mixed"
        ? column.variants
        : column.kind === "object"
          ? Object.values(column.fields)
          : [];
  return column.kind === "tree" || parts.some(holdsTrees);
}

/** The values of a list that is stored by column, without building its rows first. Undefined if they must be built. */
export function readTable(item: TypeNode, table: Table, owner: Definition, reader: Reader): unknown[] | undefined {
  if (!state.codeGeneration || reader.selection || table.length < WARM_UP) return undefined;
  const scratch = reader.fork();
  try {
    const values = new Planner(scratch).plan(item, table.column, table.length, owner, reader.keys.length + 1)();
    // Only the rows can give an issue or a warning its path.
    return reader.adopt(scratch) ? toList(values) : undefined;
  } catch {
    return undefined;
  }
}
