import { load, save, t } from "hashpin";
import { resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { whilePythonWaits } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const file = scratch()("run.h5");
const Run = classOf({ n: t.int() });
const HOLD = `
import h5py, sys
with h5py.File(sys.argv[1], sys.argv[2]) as file:
    print("open", flush=True)
    sys.stdin.read()
    if file.mode == "r+": file.attrs["n"] = 7
`;

test.runIf(process.platform === "linux")("a file is not replaced while h5py may write to it", async () => {
  await save(new Run({ n: 1 }), file);
  await whilePythonWaits([HOLD, file, "r+"], async () => {
    await expect(save(new Run({ n: 2 }), file)).rejects.toThrow(/process \d+ has locked the file for writing/);
    await expect(resumeRecording(Run, file)).rejects.toThrow(/has locked the file for writing/);
  });
  expect((await load(Run, file)).n).toBe(7);
  await whilePythonWaits([HOLD, file, "r"], () => save(new Run({ n: 3 }), file));
  expect((await load(Run, file)).n).toBe(3);
});
