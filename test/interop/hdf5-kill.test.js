import { resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { killRecorder } from "../recording/kill.js";
import { Log, RECORDER } from "../recording/recorder.js";
import { node } from "../support/installed.js";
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
