import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { t } from "hashpin";
import { createRecording } from "hashpin/hdf5";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { classOf } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Run = classOf({ n: t.int().default(0) });
const BUSY = /is recording to this file/;
let files = 0;

function lockedBy(holder) {
  const file = at(`${files++}.h5`);
  writeFileSync(`${file}.lock`, JSON.stringify(holder));
  return file;
}

async function takeOver(file) {
  await (await createRecording(new Run(), file)).close();
  expect(existsSync(`${file}.lock`)).toBe(false);
}

afterEach(() => {
  vi.restoreAllMocks();
});

describe.runIf(process.platform === "linux")("a lock", async () => {
  const bystander = spawn("sleep", ["60"]);
  await once(bystander, "spawn");
  afterAll(() => bystander.kill());
  const alive = { pid: bystander.pid, host: hostname(), started: Number(process.hrtime.bigint() / 1_000_000n) };
  const ended = { ...alive, started: alive.started - 5000 };

  test("with only a process, a host and a time holds while that process lives", async () => {
    await expect(takeOver(lockedBy(alive))).rejects.toThrow(BUSY);
    await expect(takeOver(lockedBy({ ...ended, host: "elsewhere" }))).rejects.toThrow(/on elsewhere is recording/);
  });

  test("is taken over when its id has gone to a later process", () => takeOver(lockedBy(ended)));

  test("from before a restart is taken over, but not one that a namesake of this machine has made since", async () => {
    const file = lockedBy({ ...alive, boot: "another" });
    await expect(takeOver(file)).rejects.toThrow(BUSY);
    utimesSync(`${file}.lock`, 1, 1);
    await takeOver(file);
  });

  test("from a container that cannot be asked holds", async () => {
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim();
    await expect(takeOver(lockedBy({ ...ended, boot, pids: "pid:[1]" }))).rejects.toThrow(/in a container/);
  });

  test("that another has just taken over is not removed", async () => {
    const file = lockedBy(ended);
    const { kill } = process;
    vi.spyOn(process, "kill").mockImplementationOnce((...given) => {
      writeFileSync(`${file}.lock`, JSON.stringify(alive));
      return kill(...given);
    });
    await expect(takeOver(file)).rejects.toThrow(BUSY);
    expect(JSON.parse(readFileSync(`${file}.lock`, "utf8"))).toEqual(alive);
  });

  test("is taken over after a process was killed while taking it over", async () => {
    const file = lockedBy(ended);
    writeFileSync(`${file}.lock~`, JSON.stringify(ended));
    await takeOver(file);
    expect(existsSync(`${file}.lock~`)).toBe(false);
  });
});
