// The wall time of the whole command `hashpin migrate --write` on one worker and on two.
// Usage: node bench/migrate.js [files] [objects a file] [json|yaml|toml|msgpack]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { encode, t, Versioned } from "hashpin";

const CLI = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
const [count = 10_000, length = 10] = process.argv.slice(2, 4).map(Number);
const format = process.argv[4] ?? "json";

const SCHEMAS = `
  import { migration, t, Versioned } from ${JSON.stringify(import.meta.resolve("hashpin"))};
  class Probe extends Versioned({ name: "Probe", version: 1, fields: { channel: t.int(), gain: t.float() } }) {}
  export class Scan extends Versioned({
    name: "Scan",
    version: 2,
    fields: { label: t.string(), taken: t.datetime(), probes: t.list(Probe) },
    migrations: { 1: migration().rename("title", "label") },
  }) {}`;
const Probe = Versioned({ name: "Probe", version: 1, fields: { channel: t.int(), gain: t.float() } });
const Old = Versioned({
  name: "Scan",
  version: 1,
  fields: { title: t.string(), taken: t.datetime(), probes: t.list(Probe) },
});
const probes = Array.from({ length }, (_, channel) => new Probe({ channel, gain: channel / 4 }));

const cwd = mkdtempSync(join(tmpdir(), "hashpin-bench-"));

/** Flushed, so that neither run shares the disk with the writing of the archives. */
function makeArchive(folder) {
  mkdirSync(join(cwd, folder));
  for (let index = 0; index < count; index++) {
    const scan = new Old({ title: `scan ${index}`, taken: new Date(index * 1e6), probes });
    writeFileSync(join(cwd, folder, `${index}.${format}`), encode(scan, format), { flush: true });
  }
}

function secondsWith(workers) {
  const args = [CLI, "migrate", workers, "--write", "--json", "--workers", workers, "--schemas", "schemas.mjs"];
  const start = performance.now();
  const report = execFileSync(process.execPath, args, { cwd, maxBuffer: 2 ** 30 });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(JSON.parse(report).migrated, count);
  return seconds;
}

try {
  writeFileSync(join(cwd, "schemas.mjs"), SCHEMAS);
  const WORKERS = ["1", "2"];
  WORKERS.forEach(makeArchive);
  const [one, two] = WORKERS.map(secondsWith);
  console.log(
    `${count} ${format} files of ${length} objects, ${availableParallelism()} cores, Node ${process.version}`,
  );
  console.log(`one worker: ${one.toFixed(1)} s, two: ${two.toFixed(1)} s, ${(one / two).toFixed(2)} times faster`);
} finally {
  rmSync(cwd, { recursive: true });
}
