import type { Dict } from "../../base/objects.js";
import type { Definition, VersionedConstructor } from "../../schema/definition.js";
import type { Field, TypeNode } from "../../schema/type-node.js";
import type { Table } from "../../tree/table.js";
import type { Reader } from "./reader.js";

/** What generated code returns, before any side effect, for input that it leaves to the interpreter. */
export const MISS = Symbol("miss");

/** Where the reader offers its work to generated code. It declines until `accelerate` is called, so a bundle may lack it. */
export const readShortcuts: {
  instance(Declared: VersionedConstructor, node: unknown, reader: Reader): unknown;
  fields(fields: readonly Field[], data: Dict, owner: Definition, reader: Reader): unknown;
  /** The values of a list that is stored by column, without building its rows first. Paths have `labels` for indexes. */
  table?(
    item: TypeNode,
    table: Table,
    owner: Definition,
    reader: Reader,
    labels?: readonly string[],
  ): unknown[] | undefined;
} = { instance: () => MISS, fields: () => MISS };
