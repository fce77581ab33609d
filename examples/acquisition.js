// A camera run that is recorded as it happens, resumed, and then analysed without being read whole.
// Run it with `node examples/acquisition.js`.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, NDArray, t, Versioned } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";

const SIDE = 64;

class Note extends Versioned({
  name: "Note",
  version: 1,
  hash: "7e065e",
  fields: { frame: t.int(), text: t.string() },
}) {}

class Acquisition extends Versioned({
  name: "Acquisition",
  version: 1,
  hash: "4c512b",
  fields: {
    status: t.literal("running", "paused", "done"),
    frames: t.ndarray("uint16"),
    temperatures: t.list(t.float()).default([]),
    notes: t.list(Note).default([]),
  },
}) {
  get frameCount() {
    return this.frames.shape[0];
  }
}

/** Stands in for a camera: the sample gets brighter with each frame. */
function expose(frame) {
  return Uint16Array.from({ length: SIDE * SIDE }, (_, pixel) => (pixel % SIDE) + frame);
}

async function acquire(recording, frames, status) {
  const run = recording.value;
  try {
    run.status = "running";
    for (let taken = 1; taken <= frames; taken++) {
      run.temperatures.push(20 + run.frameCount / 100);
      run.frames.append(expose(run.frameCount));
      // Whatever happens after a flush, the file opens with these frames.
      if (taken % 50 === 0) await recording.flush();
    }
    run.status = status;
    run.notes.push(new Note({ frame: run.frameCount, text: status }));
  } finally {
    await recording.close();
  }
}

const folder = await mkdtemp(join(tmpdir(), "acquisition-"));
const file = join(folder, "run.h5");
const empty = new Acquisition({ status: "paused", frames: new NDArray(new Uint16Array(0), [0, SIDE, SIDE]) });

await acquire(await createRecording(empty, file, { compression: "gzip" }), 120, "paused");
await acquire(await resumeRecording(Acquisition, file), 80, "done");

// The load reads no frame, and the slice reads only the chunks that it needs.
const run = await load(Acquisition, file);
const pixel = run.frames.slice([0, run.frameCount, 50], [10, 11], [10, 11]);
console.log(`${run.status}: ${run.frameCount} frames, at last ${run.temperatures.at(-1).toFixed(2)} °C`);
console.log(`pixel (10, 10) every 50 frames: ${pixel.data.join(", ")}`);
console.log(run.notes.map(({ frame, text }) => `${text} at frame ${frame}`).join("; "));
await rm(folder, { recursive: true });
