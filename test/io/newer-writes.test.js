import fs, { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { encode, load, migration, NDArray, save, t } from "hashpin";
import { configFile } from "hashpin/config";
import { resumeRecording } from "hashpin/hdf5";
import { afterEach, describe, expect, test, vi } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { classOf, listening } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Old = classOf({ label: t.string() });
const New = classOf({ title: t.string() }, { version: 2, migrations: { 1: migration().rename("label", "title") } });

/** Runs `write` at the latest moment there is: while the next temporary file is being synced. */
function duringSync(write) {
  vi.spyOn(fs, "fsync").mockImplementationOnce((_, done) => {
    write();
    done(null);
  });
  syncBuiltinESMExports();
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
  expect(readdirSync(at()).filter((name) => /\.(tmp|lock)$/.test(name))).toEqual([]);
});

describe.each(BACKENDS)("upgradeInPlace of $name", ({ name, extensions: [extension] }) => {
  const file = at(`doc${extension}`);

  test("does not undo a save of the same process", async () => {
    await save(new Old({ label: "old" }), file);
    const upgrade = load(New, file, { upgradeInPlace: true, ...listening() });
    await Promise.allSettled([upgrade, save(new New({ title: "new" }), file)]);
    expect((await load(New, file)).title).toBe("new");
  });

  test("warns, and keeps a write of the same length into the same file", async () => {
    await save(new Old({ label: "old" }), file);
    duringSync(() => writeFileSync(file, encode(new Old({ label: "new" }), name)));
    const { seen, onWarning } = listening();
    expect((await load(New, file, { upgradeInPlace: true, onWarning })).title).toBe("old");
    expect(seen).toEqual([expect.stringContaining("not rewritten, because another writer changed it")]);
    expect((await load(New, file)).title).toBe("new");
  });
});

test("an upgrade does not bring back a file that was deleted", async () => {
  await save(new Old({ label: "old" }), at("gone.json"));
  duringSync(() => fs.rmSync(at("gone.json")));
  await load(New, at("gone.json"), { upgradeInPlace: true, ...listening() });
  expect(fs.existsSync(at("gone.json"))).toBe(false);
});

test("a config update starts again from an edit made during its sync", async () => {
  const config = configFile(New, at("config.json"));
  await config.write(new New({ title: "old" }));
  duringSync(() => writeFileSync(config.path, encode(new New({ title: "edited" }), "json")));
  await config.update(({ title }) => ({ title: `${title}!` }));
  expect((await config.read()).title).toBe("edited!");
});

test("a resume that rewrites its file keeps a newer one", async () => {
  const Run = classOf({ trace: t.ndarray() });
  const run = (length) => new Run({ trace: new NDArray(new Float64Array(length)) });
  await save(run(1), at("run.h5"));
  const newer = Buffer.from(encode(run(2), "hdf5"));
  duringSync(() => writeFileSync(at("run.h5"), newer));
  await expect(resumeRecording(Run, at("run.h5"))).rejects.toThrow(/another writer changed the file/);
  expect(readFileSync(at("run.h5")).equals(newer)).toBe(true);
});
