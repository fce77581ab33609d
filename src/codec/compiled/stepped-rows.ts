// The rows of a table whose steps cannot be folded. The steps run between two generated halves: one makes each stored
// row, and the other makes the instance.
import { startsWithDigit } from "../../base/key-order.js";
import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { migrateForward, storedNameOf } from "../../migrate/chain.js";
import { Draft } from "../../migrate/operations.js";
import { type Definition, definitionOfValue, type VersionedConstructor } from "../../schema/definition.js";
import type { Column } from "../../tree/table.js";
import { notePlace } from "../read/fields.js";
import { readInstance } from "../read/instance.js";
import type { Reader } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { ReaderHost } from "../read/step-host.js";
import { type Cursor, keepShape } from "./cursors.js";
import { bareReaderOf } from "./read.js";

/** The levels of a column's nodes, or Infinity unless each is made anew and is already as a step would see it. */
function levelsAsView(column: Column): number {
  if (column.kind === "list") return 1 + levelsAsView(column.items);
  if (column.kind === "mixed") return Math.max(0, ...column.variants.map(levelsAsView));
  return ["tree", "object", "datetime"].includes(column.kind) ? Infinity : 0;
}

/** Whether a function may have a row itself rather than a copy, because nothing looks at the stored row afterwards. */
function maySpareCopy({ steps }: Definition, fields: Dict<Column>, depth: number, reader: Reader): boolean {
  return (
    !reader.rewrites &&
    ![...steps.values()].flat().some((operation) => operation.op === "function" && operation.keeps) &&
    !Object.keys(fields).some(startsWithDigit) &&
    Object.values(fields).every((column) => depth + levelsAsView(column) < reader.limits.depth)
  );
}

class RowHost extends ReaderHost {
  /** The row at hand, if it needs no copy. */
  row: unknown;
  #given: unknown;

  override input(node: unknown, place?: () => string): unknown {
    this.#given = node === this.row ? node : undefined;
    // A later function sees what this one has made, which is no view.
    this.row = undefined;
    return this.#given ?? super.input(node, place);
  }

  override restore(stored: unknown, edited: unknown, isOtherField?: boolean): unknown {
    return this.#given !== undefined && stored === this.#given ? edited : super.restore(stored, edited, isOtherField);
  }
}

class Stepped {
  readonly isValid = false;
  private readonly host: RowHost;

  constructor(
    private readonly rows: Cursor,
    private readonly Class: VersionedConstructor,
    private readonly version: number,
    private readonly sparesCopy: boolean,
    private readonly finish: (data: Dict, reader: Reader) => unknown,
    private readonly reader: Reader,
  ) {
    this.host = new RowHost(reader);
  }

  next(): unknown {
    const { Class, version, host, reader } = this;
    const definition = Class[DEFINITION];
    const row = this.rows.next() as Dict;
    host.row = this.sparesCopy ? row : undefined;
    const data = migrateForward(definition, version, row, host);
    reader.migrated = true;
    if (definitionOfValue(data)) return data;
    const before = reader.issues.length;
    let instance = this.finish(data, reader);
    if (instance === MISS) instance = readInstance(Class, data, reader, definition.version);
    if (reader.issues.length > before) this.noteStoredNames(before);
    return instance;
  }

  private noteStoredNames(since: number): void {
    const { Class, version, reader } = this;
    notePlace(reader, since, reader.keys.length, (key) => storedNameOf(Class[DEFINITION], version, key));
  }
}

/** `rows` gives the stored object of each row of `fields`, at a version that the class can read. */
export function steppedRows(
  rows: Cursor,
  fields: Dict<Column>,
  Class: VersionedConstructor,
  version: number,
  depth: number,
  reader: Reader,
): Cursor | undefined {
  const finish = bareReaderOf(Class);
  const sparesCopy = maySpareCopy(Class[DEFINITION], fields, depth, reader);
  return finish && new Stepped(rows, Class, version, sparesCopy, finish, reader);
}

export function keepStepShapes(): void {
  for (const Class of [Stepped, Draft]) keepShape(Reflect.construct(Class, [{}, {}, 0, false, () => {}, {}]));
}
