// Slices, many small arrays and a gzip save in HDF5, against h5py. PYTHON names an interpreter that has it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { load, NDArray, save, t } from "hashpin";
import { race } from "./measure.js";
import { speedTable } from "./report.js";
import { define } from "./shapes.js";

const Frames = define("Frames", { frames: t.ndarray("uint16") });
const Item = define("Item", { id: t.int(), label: t.string(), trace: t.ndarray("float64") });
const Items = define("Items", { items: t.list(Item) });
// Debian's h5py belongs to its own Python, which need not be the first on PATH.
const PYTHON = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");
const THEIR_SIDE = fileURLToPath(new URL("h5py-side.py", import.meta.url));

/** A camera's frames: a slow wave under six bits of noise. */
function noisyFrames(...shape) {
  let seed = 1;
  const data = new Uint16Array(shape.reduce((total, length) => total * length)).map((_, index) => {
    seed = (seed * 48271) % 2147483647;
    return 1000 + Math.round(200 * Math.sin(index / 5000)) + (seed % 64);
  });
  return new Frames({ frames: new NDArray(data, shape) });
}

/** Each task's name in h5py-side.py, its title, and our side of it. A load reads what the save before it wrote. */
async function tasksIn(at) {
  const item = (_, id) => new Item({ id, label: `item ${id}`, trace: new NDArray(new Float64Array(16).fill(id)) });
  const items = new Items({ items: Array.from({ length: 2000 }, item) });
  const large = noisyFrames(128, 512, 512);
  await save(noisyFrames(2000, 1024), at("rows.h5"));
  await save(noisyFrames(500, 1024), at("chunk.h5"), { compression: "gzip" });
  const slices = async (name, count) => {
    const { frames } = await load(Frames, at(name));
    for (let row = 0; row < count; row++) assert.equal(frames.slice([row, row + 1]).data.length, 1024);
  };
  const loadItems = async () => {
    for (const { id, trace } of (await load(Items, at("items.h5"))).items) assert.equal(trace.data[15], id);
  };
  return [
    ["rows", "Slice 2,000 single rows from a lazy array", () => slices("rows.h5", 2000)],
    ["chunk", "Slice 500 rows from one gzip chunk", () => slices("chunk.h5", 500)],
    ["saveItems", "Save 2,000 instances that each have a small array", () => save(items, at("items.h5"))],
    ["loadItems", "Load them, and touch the arrays", loadItems],
    [
      "saveFrames",
      "Save 64 MiB of noisy uint16 with gzip",
      () => save(large, at("frames.h5"), { compression: "gzip" }),
    ],
  ];
}

export async function againstH5py({ rounds }) {
  const folder = mkdtempSync(join(tmpdir(), "hashpin-bench-"));
  const at = (name) => join(folder, name);
  try {
    const rows = [];
    for (const [task, work, run] of await tasksIn(at)) {
      const { ours } = await race({ ours: run }, { rounds, check() {} });
      const theirs = Number(execFileSync(PYTHON, [THEIR_SIDE, task, folder, String(rounds)]));
      rows.push({ work, against: "h5py", ours, theirs });
    }
    const [ours, theirs] = ["frames.h5", "h5py.h5"].map((name) => (statSync(at(name)).size / 1e6).toFixed(1));
    return `${speedTable(rows)}\n\nThe compressed file has ${ours} MB. h5py's, with shuffle and gzip at level 4, has ${theirs} MB.`;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
