// Peak memory and speed of writing and reading JSON Lines, half of the records at an old version.
// Usage: node bench/stream.js [records]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { migration, t, Versioned } from "hashpin";
import { readRecords, writeRecords } from "hashpin/stream";

const shared = { id: t.int(), value: t.float(), ok: t.boolean() };
class Old extends Versioned({ name: "Reading", version: 1, fields: { ...shared, tag: t.string() } }) {}
class Reading extends Versioned({
  name: "Reading",
  version: 2,
  fields: { ...shared, sensor: t.string() },
  migrations: { 1: migration().rename("tag", "sensor") },
}) {}

const [, script, given = "5000000", phase, file] = process.argv;
const count = Number(given);

function* readings() {
  for (let id = 0; id < count; id++) {
    const [value, ok, name] = [id / 8, id % 3 > 0, `sensor-${id % 100}`];
    yield id % 2 ? new Old({ id, value, ok, tag: name }) : new Reading({ id, value, ok, sensor: name });
  }
}

const PHASES = {
  write: () => writeRecords(readings(), file),
  async read() {
    let sum = 0;
    for await (const { id } of readRecords(Reading, file)) sum += id;
    assert.equal(sum, (count * (count - 1)) / 2);
  },
};

if (phase) {
  const start = performance.now();
  await PHASES[phase]();
  const seconds = (performance.now() - start) / 1000;
  const peak = (process.resourceUsage().maxRSS * 1024) / 1e6;
  console.log(
    `${phase}: ${seconds.toFixed(1)} s, ${Math.round(count / seconds)} records/s, peak ${peak.toFixed(0)} MB`,
  );
} else {
  const folder = mkdtempSync(join(tmpdir(), "hashpin-bench-"));
  const path = join(folder, "readings.jsonl");
  try {
    // A process each, so that the peak is its own.
    for (const name of Object.keys(PHASES))
      execFileSync(process.execPath, [script, given, name, path], { stdio: "inherit" });
    console.log(`${count} records, ${(statSync(path).size / 1e6).toFixed(0)} MB on disk, Node ${process.version}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
