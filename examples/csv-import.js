// Rows of an old CSV export become today's records, written as JSON Lines. Needs the package csv-parse.
// Usage: node csv-import.js [export.csv]
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { parse } from "csv-parse";
import { migration, t, Versioned } from "hashpin";
import { migrateAll, writeRecords } from "hashpin/stream";

class Sample extends Versioned({
  name: "Sample",
  version: 2,
  fields: { id: t.string(), taken: t.date(), grams: t.nullable(t.float().min(0)), frozen: t.boolean() },
  migrations: { 1: migration().rename("sample no", "id").rename("weight", "grams") },
}) {}

const EXPORT = `sample no,taken,weight,frozen
007,2021-03-04,12.5,TRUE
008,2021-03-05,,false
009,2021-03-05,heavy,false
`;

const source = process.argv[2] ? createReadStream(process.argv[2]) : Readable.from([EXPORT]);
// A failure of the source or the parser ends the loop over the rows, so the callback has nothing to do.
const rows = pipeline(source, parse({ columns: true, bom: true, skip_empty_lines: true }), () => {});

// CSV has neither envelopes nor types: the caller gives the version, and the class decides what each cell is.
const samples = migrateAll(Sample, rows, { assumeVersion: 1, textCells: true, onError: "collect" });
await writeRecords(samples, process.stdout, { end: false });

for (const error of samples.errors) console.error(error.message);
console.error(`${samples.count} imported, ${samples.skipped} refused`);
