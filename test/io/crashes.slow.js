import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { load, save } from "hashpin";
import { expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { ROOT } from "../support/installed.js";
import { seededRandom } from "../support/random.js";
import { generation, Snapshot } from "../support/saver.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const SAVER = join(ROOT, "test/support/saver.js");
const KILLS = 200;

test.concurrent.each(BACKENDS)(
  "a process killed while it saves $name leaves the old file or the new one",
  { timeout: 600_000 },
  async ({ name, extensions }) => {
    const file = at(`killed${extensions[0]}`);
    const random = seededRandom(name.length);
    const seen = new Set();
    for (let kill = 0; kill < KILLS / BACKENDS.length; kill++) {
      // It reports its first save, and then saves again and again.
      const child = spawn(process.execPath, [SAVER, file, "forever"], { stdio: ["ignore", "pipe", "inherit"] });
      const closed = once(child, "close");
      await Promise.race([once(child.stdout, "data"), closed]);
      await sleep(random() * 40);
      child.kill("SIGKILL");
      expect(await closed).toEqual([null, "SIGKILL"]);
      const loaded = await load(Snapshot, file);
      expect(loaded).toStrictEqual(generation(loaded.number));
      seen.add(loaded.number);
    }
    expect(seen.size).toBeGreaterThan(1);
  },
);

test.skipIf(process.platform === "win32").each(BACKENDS)(
  "running out of room while saving $name leaves the old file and nothing else",
  async ({ name, extensions }) => {
    mkdirSync(at(name));
    const file = at(name, `full${extensions[0]}`);
    await save(generation(0), file);
    // A limit on file size makes a write fail part-way, as a full disk does.
    const { stdout } = spawnSync("sh", ["-c", 'ulimit -f 16; exec "$@"', "sh", process.execPath, SAVER, file], {
      encoding: "utf8",
    });
    expect(stdout.trim()).toBe("BACKEND");
    expect(readdirSync(at(name))).toEqual([`full${extensions[0]}`]);
    expect(await load(Snapshot, file)).toStrictEqual(generation(0));
  },
);
