import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { killRecorder } from "../recording/kill.js";
import { Log, RECORDER } from "../recording/recorder.js";
import { node, ROOT } from "../support/installed.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();

/** The number of frames that h5py finds, after checking the first `flushed` of them. */
function framesInH5py(file, flushed) {
  const source = `import sys, h5py, numpy as np
with h5py.File(sys.argv[1], "r") as f:
    assert (f["frames"][:${flushed}] == np.arange(1, ${flushed} + 1)[:, None]).all()
    assert list(f["names"].asstr()[:${flushed}]) == [f"frame {n + 1}" for n in range(${flushed})]
    print(len(f["frames"]))`;
  return Number(python(source, file));
}

test("h5py opens a recording that was killed in mid-append, with every flushed frame", () => {
  for (const fatalWrite of [1, 20]) {
    const file = path(`${fatalWrite}.h5`);
    expect(node([RECORDER, file, String(fatalWrite)]).signal).toBe("SIGKILL");
    expect(framesInH5py(file, 50)).toBe(50);
  }
});

test("after a kill at any moment, a resume leaves every flushed frame for h5py", async () => {
  const file = path("killed.h5");
  for (const milliseconds of [0, 7, 31]) {
    const flushed = await killRecorder(file, milliseconds);
    await (await resumeRecording(Log, file)).close();
    expect(framesInH5py(file, flushed)).toBeGreaterThanOrEqual(flushed);
  }
});

test("a process killed while it saves over h5py's file leaves the old one or the new one, with all that h5py wrote", async () => {
  const file = path("foreign.h5");
  copyFileSync(join(ROOT, "test/fixtures/hdf5-2/h5py-latest.h5"), file);
  const program = `
    import { load, save } from "hashpin";
    import { Scan } from "./test/fixtures/hdf5-2/values.js";
    const scan = await load(Scan, process.argv[1], { onWarning() {} });
    for (;;) {
      scan.start++;
      scan.names = Array.from({ length: 1 + (scan.start % 4) }, () => String(scan.start));
      await save(scan, process.argv[1]);
      console.log("saved");
    }`;
  const check = `import sys, h5py
with h5py.File(sys.argv[1], "r+") as f:
    assert set(f["names"].asstr()) == {str(f["start"][()])} and f[f.attrs["at"]] == f["names"]
    assert f["alias"].attrs["units"] == "m" and f["start"].attrs["units"] == "s" and f.userblock_size == 512
    print(f["start"][()])`;
  let last = 5;
  for (const milliseconds of [0, 3, 11, 23, 47]) {
    const options = { cwd: ROOT, stdio: ["ignore", "pipe", "inherit"] };
    const child = spawn(process.execPath, ["--input-type=module", "-e", program, file], options);
    const closed = once(child, "close");
    await Promise.race([once(child.stdout, "data"), closed]);
    await sleep(milliseconds);
    child.kill("SIGKILL");
    expect(await closed).toEqual([null, "SIGKILL"]);
    const start = Number(python(check, file));
    expect(start).toBeGreaterThan(last);
    last = start;
  }
});
