import type { Backend } from "../backend/contract.js";
import { checkOptions, optionNames } from "../backend/option-names.js";
import type { ReadOptions } from "../backend/options.js";
import { findBackend } from "../backend/registry.js";
import { isBytes } from "../base/brands.js";
import { BackendError, invalid } from "../base/errors.js";
import { show } from "../base/show.js";
import { type BadRecordOptions, type RecordReport, Tally } from "./bad-records.js";
import { readCells } from "./cells.js";
import type { RecordClasses, RecordOf } from "./read-records.js";
import { RecordReader } from "./record-reader.js";
import { isIterable, textToBytes } from "./source.js";

export interface MigrateAllOptions extends ReadOptions, BadRecordOptions {
  /** The format of items that are text or bytes. Default `"json"`. */
  backend?: Backend | string;
  /** For CSV: the items' values are all text, and the declared types decide which are numbers, booleans or null. */
  textCells?: boolean;
}

const OPTIONS = optionNames<MigrateAllOptions>({ onError: true, textCells: true });

/**
 * Migrates and validates the items of a source, one at a time as the loop asks for them. An item is plain data, or a
 * document as text or bytes. The result is synchronous if the source is.
 *
 * @example
 * for await (const order of migrateAll(Order, queue, { onError: (error) => deadLetters.push(error.record) })) ship(order);
 */
export function migrateAll<const Classes extends RecordClasses>(
  Class: Classes,
  items: AsyncIterable<unknown>,
  options?: MigrateAllOptions,
): AsyncGenerator<RecordOf<Classes>, void, undefined> & RecordReport;
export function migrateAll<const Classes extends RecordClasses>(
  Class: Classes,
  items: Iterable<unknown>,
  options?: MigrateAllOptions,
): Generator<RecordOf<Classes>, void, undefined> & RecordReport;
export function migrateAll(Class: RecordClasses, items: unknown, options: MigrateAllOptions = {}): RecordReport {
  if (!isIterable(items)) throw invalid(`migrateAll: expected something to iterate over, found ${show(items)}`);
  checkOptions("migrateAll", options, { names: OPTIONS, backend: options.backend });
  const entry = findBackend(options.backend ?? "json");
  const tally = new Tally(options, undefined);
  const reader = new RecordReader(Class, options, tally, { omitsNull: entry.traits.omitsNull });
  const treeOf = (item: unknown): unknown => {
    if (typeof item !== "string" && !isBytes(item)) return options.textCells ? readCells(item) : item;
    if (item.length === 0) throw new BackendError("the record is empty");
    reader.useEncoding(isBytes(item) ? (options.encoding ?? "utf-8") : "utf-8");
    return reader.parse(isBytes(item) ? item : textToBytes(item), entry.loadNow());
  };
  /** The instance, or else what `onError` gave. */
  const attempt = (item: unknown): { value?: object; handled?: unknown } => {
    reader.position = { index: tally.index };
    try {
      const { value } = reader.load(treeOf(item));
      tally.report.count++;
      return { value };
    } catch (error) {
      return { handled: tally.refuse(error, reader.position, item) };
    }
  };
  function* fromSync(source: Iterable<unknown>): Generator<object> {
    for (const item of source) {
      const { value } = attempt(item);
      if (value) yield value;
    }
  }
  async function* fromAsync(source: AsyncIterable<unknown>): AsyncGenerator<object> {
    for await (const item of source) {
      const { value, handled } = attempt(item);
      if (value) yield value;
      else await handled;
    }
  }
  return tally.attachTo(Symbol.asyncIterator in items ? fromAsync(items) : fromSync(items));
}
