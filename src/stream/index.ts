/**
 * Sequences of records, of any versions and any length.
 *
 * @module hashpin/stream
 */
import { useBuiltIns } from "../io/built-ins.js";

useBuiltIns();

export type { BadRecordOptions, RecordError, RecordReport } from "./bad-records.js";
export { type MigrateAllOptions, migrateAll } from "./migrate-all.js";
export { type ReadRecordsOptions, readRecords } from "./read-records.js";
export { type WriteRecordsOptions, writeRecords } from "./write-records.js";
