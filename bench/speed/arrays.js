import { ok } from "node:assert";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, NDArray, save, t } from "hashpin";
import { race } from "./measure.js";
import { define } from "./shapes.js";

const H5PY = `
import json, os, statistics, sys, time, h5py, numpy as np
path, data = sys.argv[1], np.sin(np.arange(2**24))
def write():
    with h5py.File(path, "w") as file: file["signal"] = data
    descriptor = os.open(path, os.O_RDONLY); os.fsync(descriptor); os.close(descriptor)
def read():
    with h5py.File(path) as file: return file["signal"][...]
def timed(run):
    start = time.perf_counter(); run(); return (time.perf_counter() - start) * 1000
print(json.dumps([statistics.median(timed(run) for _ in range(int(sys.argv[2]))) for run in (write, read)]))`;

function h5py(path, rounds) {
  const outputs = ["/usr/bin/python3", "python3"].map(
    (python) => () => spawnSync(python, ["-c", H5PY, path, String(rounds)], { encoding: "utf8" }),
  );
  for (const run of outputs) {
    const { status, stdout } = run();
    if (status === 0) return JSON.parse(stdout);
  }
  return undefined;
}

/** One float64 array of 128 MiB, to and from real files. */
export async function largeArray(settings) {
  const folder = await mkdtemp(join(tmpdir(), "hashpin-bench-"));
  const Signal = define("Signal", { signal: t.ndarray("float64") });
  const data = Float64Array.from({ length: 2 ** 24 }, (_, index) => Math.sin(index));
  const value = new Signal({ signal: new NDArray(data) });
  const bytes = Buffer.from(data.buffer);
  const [raw, formats] = [
    join(folder, "raw"),
    { HDF5: join(folder, "signal.h5"), MessagePack: join(folder, "signal.msgpack") },
  ];
  const each = (run) => Object.fromEntries(Object.entries(formats).map(([name, file]) => [name, () => run(file)]));
  const writeRaw = async () => {
    const handle = await open(raw, "w");
    await handle.write(bytes);
    await handle.sync();
    await handle.close();
  };
  try {
    // What was saved is checked by the loads.
    const saves = await race({ fs: writeRaw, ...each((file) => save(value, file)) }, { ...settings, check() {} });
    const check = (loaded) => ok(bytes.equals(new Uint8Array(loaded.buffer, loaded.byteOffset, loaded.byteLength)));
    const loads = await race(
      { fs: async () => readFileSync(raw), ...each(async (file) => (await load(Signal, file)).signal.data) },
      { ...settings, check },
    );
    const python = h5py(join(folder, "h5py.h5"), settings.rounds);
    return [
      ...Object.keys(formats).flatMap((name) => [
        { work: `${name} save`, against: "fs write with fsync", ours: saves[name], theirs: saves.fs },
        { work: `${name} load`, against: "fs read", ours: loads[name], theirs: loads.fs },
      ]),
      ...(python ?? []).map((theirs, index) => ({
        work: index ? "HDF5 load" : "HDF5 save",
        against: "h5py, in its own process",
        ours: (index ? loads : saves).HDF5,
        theirs,
      })),
    ];
  } finally {
    await rm(folder, { recursive: true });
  }
}
