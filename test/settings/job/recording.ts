import { mkdtempSync } from "node:fs";
import { load, NDArray, t, Versioned } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";

class Run extends Versioned({ name: "Run", version: 1, fields: { frames: t.ndarray("uint16") } }) {}

/** Records a row, resumes for another, and reports what the file then holds. */
export async function inRecording(): Promise<string> {
  const path = `${mkdtempSync("recording-")}/run.h5`;
  const first = await createRecording(new Run({ frames: new NDArray(new Uint16Array(0), [0, 2]) }), path);
  first.value.frames.append(Uint16Array.of(1, 2));
  await first.flush();
  await first.close();
  const second = await resumeRecording(Run, path);
  second.value.frames.append(Uint16Array.of(3, 4));
  await second.close();
  return `recording: ${(await load(Run, path)).frames.data.join(" ")}`;
}
