// Generated cursors that make one instance or object at each call, from a source for each field.
import type { Fold } from "../../migrate/fold.js";
import type { Definition, VersionedConstructor } from "../../schema/definition.js";
import type { Field } from "../../schema/type-node.js";
import type { Reader } from "../read/reader.js";
import { objectCode, repeatedConstructCode } from "./build.js";
import { type Cursor, keepShape } from "./cursors.js";
import { cached } from "./pieces.js";
import { instanceCode, readsCode } from "./read.js";
import { Source } from "./source.js";

/** A field of a table's rows: its stored nodes, or a cursor over its values. */
export type FieldSource = ArrayLike<unknown> | Cursor;
type SourceKind = "nodes" | "valid" | "unsure";
type RowCursor = new (reader: Reader, sources: readonly FieldSource[]) => Cursor;
/** Statements that return a row's value. The parameters are those of `readsCode`. */
type RowCode = (source: Source, variables: readonly string[], made: readonly (string | undefined)[]) => string;

function compileRows(kinds: readonly SourceKind[], rowCode: RowCode): RowCursor | undefined {
  const source = new Source();
  const variables = kinds.map((_, index) => `value${index}`);
  const loads = kinds.map((kind, index) => {
    const cell = { nodes: `this.column${index}[row]`, valid: `this.column${index}.next()`, unsure: "undefined" }[kind];
    return `let ${variables[index]} = ${cell};`;
  });
  const made = kinds.map(
    (kind, index) => ({ nodes: undefined, valid: "", unsure: `this.column${index}.next()` })[kind],
  );
  const body = `return class compiledRows {
    constructor(reader, sources) {
      this.isValid = false;
      this.reader = reader;
      this.keys = reader.keys;
      this.issues = reader.issues;
      this.row = 0;
      this.fields = undefined;
      ${kinds.map((_, index) => `this.column${index} = sources[${index}];`).join("\n")}
    }
    next() {
      const { reader, keys, issues } = this, row = this.row++;
      ${loads.join("\n")}
      ${rowCode(source, variables, made)}
    }
  };`;
  const Rows = source.compile<() => RowCursor>("defineRows", "", body)?.();
  if (Rows) keepShape(Reflect.construct(Rows, [{ keys: [], issues: [] }, kinds.map(() => [])]));
  return Rows;
}

type Compiled = Map<string, RowCursor | undefined>;

function open(
  known: Compiled,
  label: string,
  sources: readonly FieldSource[],
  reader: Reader,
  rowCode: RowCode,
): Cursor | undefined {
  const kinds = sources.map((field) => ("length" in field ? "nodes" : field.isValid ? "valid" : "unsure"));
  const Rows = cached(known, `${label} ${kinds}`, () => compileRows(kinds, rowCode));
  return Rows && new Rows(reader, sources);
}

const MOST_VARIANTS = 64;
const byClass = new WeakMap<VersionedConstructor, Compiled>();

export function instanceRows(
  Class: VersionedConstructor,
  version: number,
  fold: Fold,
  sources: readonly FieldSource[],
  reader: Reader,
): Cursor | undefined {
  const known = cached(byClass, Class, (): Compiled => new Map());
  return open(known, String(version), sources, reader, (source, variables, made) => {
    const construct = repeatedConstructCode(Class, variables, "this.fields", source);
    return instanceCode(Class, version, fold, source, variables, construct, made);
  });
}

const byOwner = new WeakMap<Definition, Map<readonly Field[], Compiled>>();

export function objectRows(
  fields: readonly Field[],
  owner: Definition,
  sources: readonly FieldSource[],
  reader: Reader,
): Cursor | undefined {
  const known = cached(
    cached(byOwner, owner, () => new Map()),
    fields,
    (): Compiled => new Map(),
  );
  return open(
    known,
    "",
    sources,
    reader,
    (source, variables, made) =>
      readsCode(fields, owner, source, variables, made) + objectCode(fields, variables, source),
  );
}

/** The stored object of each row, with these keys. It is made when it is asked for, so that it dies young. */
export function storedRows(
  Class: VersionedConstructor,
  names: readonly string[],
  columns: readonly FieldSource[],
  reader: Reader,
): Cursor | undefined {
  const known = cached(byClass, Class, (): Compiled => new Map());
  const fields = names.map((name) => ({ name }));
  // A file chooses the names, and a program may read files without end.
  if (known.size > MOST_VARIANTS) known.clear();
  return open(known, JSON.stringify(names), columns, reader, (source, variables) =>
    objectCode(fields, variables, source),
  );
}
