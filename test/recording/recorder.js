// Records numbered frames for ever, and prints their count after each flush.
// `node recorder.js FILE [N]` kills itself in place of its Nth write to the file after the second flush.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { fileURLToPath } from "node:url";
import { NDArray, t, Versioned } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";

export const WIDTH = 2048;
export const RECORDER = fileURLToPath(import.meta.url);

export class Log extends Versioned({
  name: "Log",
  version: 1,
  fields: { count: t.int(), names: t.list(t.string()), frames: t.ndarray("int32") },
}) {}

function dieAtWrite(countdown) {
  const { writeSync } = fs;
  fs.writeSync = (descriptor, ...rest) => {
    if (descriptor > 2 && --countdown === 0) process.kill(process.pid, "SIGKILL");
    return writeSync(descriptor, ...rest);
  };
  syncBuiltinESMExports();
}

async function record(file, fatalWrite) {
  const empty = new Log({ count: 0, names: [], frames: new NDArray(new Int32Array(0), [0, WIDTH]) });
  // A chunk a frame, so that the index of chunks soon has to split.
  const options = { arrays: { frames: { chunks: [1, WIDTH] } }, flushInterval: Number.POSITIVE_INFINITY };
  const recording = await (fs.existsSync(file)
    ? resumeRecording(Log, file, options)
    : createRecording(empty, file, options));
  const log = recording.value;
  for (let flushes = 1; ; flushes++) {
    for (let frame = 0; frame < 25; frame++) {
      log.frames.append(new Int32Array(WIDTH).fill(log.count + 1));
      log.names.push(`frame ${++log.count}`);
    }
    await recording.flush();
    fs.writeSync(1, `${log.count}\n`);
    if (fatalWrite && flushes === 2) dieAtWrite(Number(fatalWrite));
  }
}

if (process.argv[1] === RECORDER) await record(...process.argv.slice(2));
