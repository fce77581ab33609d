import type { Definition, VersionedConstructor } from "../schema/definition.js";
import type { Dict } from "../schema/objects.js";
import type { Field, TypeNode } from "../schema/type-node.js";
import type { Column, Table } from "../tree/table.js";
import type { Reader } from "./reader.js";
import type { Gatherer } from "./write-table.js";
import type { Writer } from "./writer.js";

/** What generated code returns, before any side effect, for input that it leaves to the interpreter. */
export const MISS = Symbol("miss");

/** The places where the interpreter offers its work to generated code. */
export interface Accelerator {
  readInstance(Declared: VersionedConstructor, node: unknown, reader: Reader): unknown;
  writeInstance(definition: Definition, instance: Dict, writer: Writer): unknown;
  /** The values of a list that is stored by column, without building its rows first. */
  readTable(item: TypeNode, table: Table, owner: Definition, reader: Reader): unknown[] | undefined;
  /** The column of each field, from one pass over the rows. */
  gather(
    fields: readonly Field[],
    rows: readonly Dict[],
    owner: Definition,
    gatherer: Gatherer,
  ): Dict<Column> | undefined;
}

/** Declines everything until `compiled/index.js` is imported, so that a browser bundle need not carry the generator. */
export const accelerator: Accelerator = {
  readInstance: () => MISS,
  writeInstance: () => MISS,
  readTable: () => undefined,
  gather: () => undefined,
};
