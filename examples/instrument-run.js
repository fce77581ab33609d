// An instrument run whose class changes over three versions. Run it with `npm run demo`.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, migration, NDArray, peek, save, t, Versioned } from "hashpin";

// The program as it was two years ago.
class RunV1 extends Versioned({
  name: "Run",
  version: 1,
  hash: "5fb07f",
  fields: { title: t.string(), debug: t.boolean(), exposureMs: t.int(), frames: t.ndarray("uint16") },
}) {}

// The program today.
const fields = {
  label: t.string(),
  exposure: t.duration(),
  operator: t.nullable(t.string()).default(null),
  frames: t.ndarray("uint16"),
};
const migrations = {
  1: migration().rename("title", "label").drop("debug"),
  2: migration()
    .rename("exposureMs", "exposure")
    .convert("exposure", (ms) => ms / 1000),
};

class Run extends Versioned({ name: "Run", version: 3, hash: "5d7fa3", fields, migrations }) {
  get frameCount() {
    return this.frames.shape[0];
  }
}

const folder = await mkdtemp(join(tmpdir(), "hashpin-"));
const old = new RunV1({
  title: "night scan",
  debug: true,
  exposureMs: 250,
  frames: new NDArray(new Uint16Array(24).fill(7), [2, 3, 4]),
});

console.log("Written by version 1, loaded by version 3:");
for (const name of ["run.json", "run.yaml", "run.toml", "run.msgpack", "run.h5"]) {
  const file = join(folder, name);
  await save(old, file);
  const { version } = await peek(file);
  const run = await load(Run, file);
  console.log(
    `  ${name.padEnd(12)} stored as v${version}: "${run.label}", ${run.exposure} s, ${run.frameCount} frames, first pixel ${run.frames.get(0, 0, 0)}`,
  );
}
await rm(folder, { recursive: true });

console.log("\nSomeone adds a field and forgets the old files:");
try {
  Versioned({ name: "Run", version: 3, hash: "5d7fa3", fields: { ...fields, gain: t.float() }, migrations });
} catch (error) {
  console.log(`  ${error.name}: ${error.message}`);
}
