import { isDate } from "../../base/brands.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, setOwn } from "../../base/objects.js";
import type { Definition } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import { declaredClass, type Field, partsOf, type TypeNode } from "../../schema/type-node.js";
import { type Column, sum } from "../../tree/table.js";
import { FIRST_CAPACITY, grown, trimmed } from "../columns/buffers.js";
import type { Gatherer } from "../columns/gatherer.js";
import { backed, pairColumn } from "../columns/loops.js";
import { addText, startTexts, type Texts, textColumn } from "../columns/texts.js";
import { envelopeOf, mayBeLeftOut } from "../write/instance.js";
import { Source, WARM_UP } from "./source.js";

// The parts of a row lie together in memory. One pass that fills every column reads them once, where a pass for each
// column reads the whole heap each time.

/** Where the values at one place in the rows go. */
interface Sink<Result = Column> {
  /** Statements that take the value `x`, or leave the pass if it is unusual. */
  readonly put: string;
  /** `filled` holds every buffer of the pass. */
  finish(filled: readonly unknown[], gatherer: Gatherer, length: number): Result;
}

type Gather = (rows: readonly Dict[], gatherer: Gatherer) => Dict<Column> | undefined;

const DECLINE = "return undefined;";
/** Past this, a nested class gets a pass of its own. Classes that each use the next twice double the code at each level. */
const MOST_BUFFERS = 100;

/** Whether a type's instances are all of the declared classes, none of which contains itself. */
function isClosed(type: TypeNode, seen = new Set<Definition>()): boolean {
  const { spec } = type;
  if (spec.kind !== "class") return partsOf(type).every((part) => isClosed(part, seen));
  if (spec.lazy) return false;
  const definition = declaredClass(spec);
  if (seen.has(definition)) return true;
  const { adapter, subclasses, fields } = definition;
  seen.add(definition);
  return (
    !adapter &&
    !definition.hasOwnShape &&
    subclasses.length === 0 &&
    fields.every((field) => isClosed(field.type, seen))
  );
}

class PassBuilder {
  private readonly source = new Source();
  private readonly declarations: string[] = [];
  private readonly results: string[] = [];

  constructor(
    private readonly datesAsNumbers: boolean,
    private readonly allowsLoneSurrogates: boolean,
    /** Each column of instances must then be searched for those that repeat. */
    private readonly shares: boolean,
  ) {}

  compile(fields: readonly Field[], owner: Definition): Gather | undefined {
    const { source, declarations } = this;
    const { put, finish } = this.fields(fields, owner, true);
    const pass = source.compile<(rows: readonly Dict[]) => unknown[] | undefined>(
      "compiledGather",
      "rows",
      `const { preserved } = ${source.bind(state)};
      ${declarations.join("\n")}
      for (let row = 0; row < rows.length; row++) { const x = rows[row]; ${put} }
      return [${this.results}];`,
    );
    if (!pass) return undefined;
    return (rows, gatherer) => {
      const filled = pass(rows);
      return filled && finish(filled, gatherer, rows.length);
    };
  }

  /** A buffer, and the statement that adds to it. `oncePerRow` spares it from growing. */
  private buffer(Kind: string, value: string, oncePerRow: boolean): [index: number, add: string] {
    const index = this.results.length;
    const [buffer, used] = [`buffer${index}`, `used${index}`];
    this.declarations.push(`let ${buffer} = new ${Kind}(${oncePerRow ? "rows.length" : FIRST_CAPACITY}), ${used} = 0;`);
    this.results.push(`${this.source.bind(trimmed)}(${buffer}, ${used})`);
    const grow = `if (${used} === ${buffer}.length) ${buffer} = ${this.source.bind(grown)}(${buffer}, (row + 1) / rows.length);`;
    return [index, `${oncePerRow ? "" : grow} ${buffer}[${used}++] = ${value};`];
  }

  /** Runs a sink's statements with another value as `x`. */
  private nested(value: string, { put }: Sink): string {
    return `{ const part = ${value}; { const x = part; ${put} } }`;
  }

  private fields(fields: readonly Field[], owner: Definition, oncePerRow: boolean): Sink<Dict<Column>> {
    const sinks = fields.map(({ type }): Sink => {
      if (!mayBeLeftOut(type, owner)) return this.sink(type, owner, oncePerRow);
      const [index, put] = this.buffer("Array", "x", oncePerRow);
      return { put, finish: (filled, gatherer) => gatherer.field(type, filled[index] as unknown[], owner) };
    });
    return {
      put: sinks.map((sink, index) => this.nested(this.source.get("x", fields[index].name), sink)).join("\n"),
      finish(filled, gatherer, length) {
        const columns: Dict<Column> = {};
        for (const [index, { name }] of fields.entries())
          setOwn(
            columns,
            name,
            backed(
              gatherer.below(() => sinks[index].finish(filled, gatherer, length)),
              length,
            ),
          );
        return columns;
      },
    };
  }

  private sink(type: TypeNode, owner: Definition, oncePerRow: boolean): Sink {
    const own = type.constrained ? undefined : this.typed(type, owner, oncePerRow);
    if (own) {
      return {
        put: own.put,
        finish: (filled, gatherer, length) =>
          length === 0 ? gatherer.column(type, [], owner) : own.finish(filled, gatherer, length),
      };
    }
    // The interpreter checks these. Numbers reach it in a typed array, which boxes none.
    const numeric = type.spec.kind === "float" || type.spec.kind === "int";
    const [index, add] = this.buffer(numeric ? "Float64Array" : "Array", "x", oncePerRow);
    return {
      put: numeric ? `if (typeof x !== "number") ${DECLINE} ${add}` : add,
      finish: (filled, gatherer) => gatherer.column(type, filled[index] as unknown[], owner),
    };
  }

  private typed(type: TypeNode, owner: Definition, oncePerRow: boolean): Sink | undefined {
    const { spec } = type;
    const leaf = (kind: Column["kind"], Kind: string, test: string, value = "x"): Sink => {
      const [index, add] = this.buffer(Kind, value, oncePerRow);
      return {
        put: `if (!(${test})) ${DECLINE} ${add}`,
        finish: (filled) => ({ kind, values: filled[index] }) as Column,
      };
    };
    switch (spec.kind) {
      case "boolean":
        return leaf("bool", "Uint8Array", `typeof x === "boolean"`, "x ? 1 : 0");
      case "string":
      case "path":
        return this.allowsLoneSurrogates ? leaf("str", "Array", `typeof x === "string"`) : this.texts();
      case "datetime":
        return this.datesAsNumbers
          ? leaf(
              "datetime",
              "Float64Array",
              `${this.source.bind(isDate)}(x) && !Number.isNaN(x.getTime())`,
              "x.getTime()",
            )
          : undefined;
      case "list":
      case "tupleOf":
        return this.lists(spec.item, owner, oncePerRow);
      case "union":
        return spec.pair?.nothing.spec.kind === "null" && !spec.overlaps
          ? this.nullable(spec.pair.present, owner, oncePerRow)
          : undefined;
      case "class":
        return !this.shares && this.results.length < MOST_BUFFERS && isClosed(type)
          ? this.instances(declaredClass(spec), oncePerRow)
          : undefined;
      default:
        return undefined;
    }
  }

  private texts(): Sink {
    const { source } = this;
    const name = `texts${this.results.length}`;
    this.declarations.push(`const ${name} = ${source.bind(startTexts)}(rows.length);`);
    const index = this.results.push(name) - 1;
    return {
      put: `if (typeof x !== "string" || !${source.bind(addText)}(${name}, x, row)) ${DECLINE}`,
      finish: (filled) => textColumn(filled[index] as Texts),
    };
  }

  private lists(item: TypeNode, owner: Definition, oncePerRow: boolean): Sink {
    const [index, add] = this.buffer("Uint32Array", "x.length", oncePerRow);
    const items = this.sink(item, owner, false);
    return {
      put: `if (!Array.isArray(x)) ${DECLINE} ${add} for (let at = 0; at < x.length; at++) ${this.nested("x[at]", items)}`,
      finish(filled, gatherer) {
        const lengths = filled[index] as Uint32Array;
        const total = sum(lengths);
        return {
          kind: "list",
          lengths,
          items: backed(
            gatherer.below(() => items.finish(filled, gatherer, total)),
            total,
          ),
        };
      },
    };
  }

  private nullable(present: TypeNode, owner: Definition, oncePerRow: boolean): Sink {
    const [index, add] = this.buffer("Uint8Array", "x === null ? 1 : 0", oncePerRow);
    const values = this.sink(present, owner, false);
    return {
      put: `if (x === undefined) ${DECLINE} ${add} if (x !== null) { ${values.put} }`,
      finish: (filled, gatherer) =>
        pairColumn(filled[index] as Uint8Array, (length) => values.finish(filled, gatherer, length)),
    };
  }

  private instances(definition: Definition, oncePerRow: boolean): Sink {
    const { source } = this;
    const { put, finish } = this.fields(definition.fields, definition, oncePerRow);
    const isOwn = `typeof x === "object" && x?.[${source.bind(DEFINITION)}] === ${source.bind(definition)}`;
    return {
      put: `if (!(${isOwn}) || preserved?.has(x)) ${DECLINE} ${put}`,
      finish: (...parts) => ({ kind: "object", envelope: envelopeOf(definition), fields: finish(...parts) }),
    };
  }
}

/** By class, by its own fields or those of a `t.object` in it, and by the settings of the builder. */
const passes = new WeakMap<Definition, Map<readonly Field[], (Gather | undefined)[]>>();

export function gatherCompiled(
  fields: readonly Field[],
  rows: readonly Dict[],
  owner: Definition,
  gatherer: Gatherer,
): Dict<Column> | undefined {
  const { native, sharing } = gatherer.writer;
  if (!state.codeGeneration || rows.length < WARM_UP) return undefined;
  const [datesAsNumbers, allowsLoneSurrogates] = [native.datetime && !state.hasSpelledDates, native.loneSurrogate].map(
    Boolean,
  );
  const owned = passes.get(owner) ?? new Map();
  const variants = owned.get(fields) ?? [];
  passes.set(owner, owned.set(fields, variants));
  const variant = 4 * Number(Boolean(sharing)) + 2 * Number(datesAsNumbers) + Number(allowsLoneSurrogates);
  variants[variant] ??= new PassBuilder(datesAsNumbers, allowsLoneSurrogates, Boolean(sharing)).compile(fields, owner);
  return variants[variant]?.(rows, gatherer);
}
