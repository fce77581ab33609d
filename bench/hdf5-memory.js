// Peak memory while recording a large file, reading one row of it, and saving it anew. Each runs in its own process.
// Usage: node bench/hdf5-memory.js [GiB]. It needs twice that much disk.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, NDArray, save, t, Versioned } from "hashpin";
import { createRecording } from "hashpin/hdf5";

class Run extends Versioned({ name: "Run", version: 1, fields: { frames: t.ndarray("float32") } }) {}

const [, script, gibibytes = "4", phase, file] = process.argv;
const WIDTH = 2 ** 16;
const rows = 4 * Math.round((Number(gibibytes) * 2 ** 30) / (16 * WIDTH));
const peak = () => `${((process.resourceUsage().maxRSS * 1024) / 1e6).toFixed(0)} MB`;

const PHASES = {
  async append() {
    const recording = await createRecording(new Run({ frames: new NDArray(new Float32Array(0), [0, WIDTH]) }), file);
    const row = new Float32Array(WIDTH);
    const peaks = [];
    for (let count = 1; count <= rows; count++) {
      recording.value.frames.append(row.fill(count));
      if (count % (rows / 4) === 0) peaks.push(peak());
    }
    await recording.close();
    return `${(statSync(file).size / 1e9).toFixed(2)} GB; peak after each quarter ${peaks.join(", ")}`;
  },
  async slice() {
    const { frames } = await load(Run, file);
    assert.ok(frames.slice([rows - 1, rows]).data.every((value) => value === rows));
    return `peak ${peak()}`;
  },
  async save() {
    const run = await load(Run, file);
    await save(run, file);
    assert.equal(run.frames.get(-1, -1), rows);
    return `peak ${peak()}`;
  },
};

if (phase) {
  const result = await PHASES[phase]();
  console.log(`${phase}: ${process.uptime().toFixed(1)} s, ${result}`);
} else {
  const folder = mkdtempSync(join(tmpdir(), "hashpin-bench-"));
  try {
    for (const name of Object.keys(PHASES))
      execFileSync(process.execPath, [script, gibibytes, name, join(folder, "run.h5")], { stdio: "inherit" });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
