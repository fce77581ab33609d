import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { load, save } from "hashpin";
import { resumeRecording } from "hashpin/hdf5";
import { afterEach, expect, test } from "vitest";
import { scratch } from "../support/scratch.js";
import { Log, RECORDER } from "./recorder.js";

const at = scratch();
const CONTAINER = ["unshare", "--map-root-user", "--pid", "--fork", "--kill-child", "--mount-proc"];
const hasContainers = spawnSync(CONTAINER[0], [...CONTAINER.slice(1), "true"]).status === 0;
const running = new Set();

/** Resolves once the recorder has flushed, or else has failed, with what it said. */
async function record(file, prefix = []) {
  const [command, ...rest] = [...prefix, process.execPath, RECORDER, file];
  const child = spawn(command, rest);
  let said = "";
  child.stderr.on("data", (text) => {
    said += text;
  });
  const closed = once(child, "close");
  const stop = () => child.kill("SIGKILL") && closed;
  running.add(stop);
  const records = await Promise.race([once(child.stdout, "data").then(() => true), closed.then(() => false)]);
  return { records, said, stop };
}

afterEach(async () => {
  for (const stop of running) await stop();
  running.clear();
});

test.runIf(hasContainers)("two containers, each with process 1, take turns", async () => {
  const file = at("pod.h5");
  const first = await record(file, CONTAINER);
  expect(JSON.parse(readFileSync(`${file}.lock`, "utf8")).pid).toBe(1);
  expect((await record(file, CONTAINER)).said).toMatch(/process 1 in a container on .* is recording to this file/);
  await expect(resumeRecording(Log, file)).rejects.toThrow(/is recording to this file/);
  await first.stop();
  const restarted = await record(file, CONTAINER);
  expect(restarted.records).toBe(true);
  await restarted.stop();
  await save(await load(Log, file, { preload: "*" }), file);
  await (await resumeRecording(Log, file)).close();
  expect(readdirSync(at())).toEqual(["pod.h5"]);
});

test("of several that find a lock stale, one records", async () => {
  const file = at("race.h5");
  await (await record(file)).stop();
  const takers = await Promise.all([1, 2, 3, 4].map(() => record(file)));
  expect(takers.filter(({ records }) => records)).toHaveLength(1);
  for (const { said } of takers.filter(({ records }) => !records)) expect(said).toMatch(/is recording to this file/);
});
