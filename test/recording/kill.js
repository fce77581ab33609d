import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { load } from "hashpin";
import { Log, RECORDER, WIDTH } from "./recorder.js";

/** Starts a recorder, runs `meanwhile` after its first flush, kills it, and gives the frames that it had flushed. */
export async function killRecorder(file, milliseconds, meanwhile) {
  const child = spawn(process.execPath, [RECORDER, file], { stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(child, "close");
  let output = "";
  child.stdout.on("data", (text) => {
    output += text;
  });
  try {
    await Promise.race([once(child.stdout, "data"), closed]);
    await meanwhile?.();
    await sleep(milliseconds);
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
  return Number(output.trim().split("\n").at(-1) || Number.NaN);
}

/** The number of frames in a recorder's file, after checking that it holds one moment of the recording, whole. */
export async function wholeFrames(file) {
  const { count, names, frames } = await load(Log, file);
  const isWhole =
    names.length === count &&
    frames.shape[0] === count &&
    names.every((name, index) => name === `frame ${index + 1}`) &&
    frames.data.every((value, index) => value === Math.floor(index / WIDTH) + 1);
  if (!isWhole) throw new Error(`${file} does not hold ${count} whole frames`);
  return count;
}
