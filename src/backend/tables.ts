import { writeTable } from "../codec/write-table.js";
import type { EncodeOptions } from "../options.js";
import type { Tables } from "./contract.js";

/**
 * The `tables` of a backend. `from` gives the length from which a list is stored by column, or `Infinity`. Only the
 * bundles of backends that call this carry the code that builds columns.
 */
export function storeByColumn(from: (options: Readonly<EncodeOptions>) => number): Tables {
  return { from, write: writeTable };
}
