import { readFileSync } from "node:fs";
import { resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { killRecorder, wholeFrames } from "./kill.js";
import { Log, RECORDER } from "./recorder.js";

const path = scratch();

test("a recorder holds its file against others, and after a kill every flushed frame is there to resume", async () => {
  const file = path("killed.h5");
  const refused = () => expect(resumeRecording(Log, file)).rejects.toThrow(/process \d+ on .* is recording/);
  for (const milliseconds of [0, 13]) {
    const flushed = await killRecorder(file, milliseconds, refused);
    expect(await wholeFrames(file)).toBeGreaterThanOrEqual(flushed);
  }
});

test("a kill inside a flush leaves the flush before or this one, whole", async () => {
  const outcomes = [];
  for (const fatalWrite of [20, 28, 30]) {
    const file = path(`${fatalWrite}.h5`);
    expect(node([RECORDER, file, String(fatalWrite)]).signal).toBe("SIGKILL");
    const hasJournal = readFileSync(file).subarray(-16).toString() === "hashpin-journal1";
    const count = await wholeFrames(file);
    outcomes.push(`${count}${hasJournal ? " by the journal" : ""}`);
    await (await resumeRecording(Log, file)).close();
    expect(await wholeFrames(file)).toBe(count);
  }
  expect(outcomes).toContain("50");
  expect(outcomes).toContain("75 by the journal");
});
