import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import {
  BackendError,
  load,
  MigrationError,
  migration,
  peek,
  save,
  t,
  ValidationError,
  VersionError,
  Versioned,
} from "hashpin";
import { configFile } from "hashpin/config";
import { describe, expect, test, vi } from "vitest";
import { linkedProject, node } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
let folders = 0;
/** A path in a folder of its own, holding `content` if that is given. */
function place(name, content) {
  const file = path(String(++folders), name);
  fs.mkdirSync(dirname(file));
  if (content !== undefined) fs.writeFileSync(file, content);
  return file;
}
const text = (file) => fs.readFileSync(file, "utf8");
const siblings = (file) => fs.readdirSync(dirname(file)).sort();

class Old extends Versioned({ name: "Settings", version: 1, fields: { colour: t.string() } }) {}
class Settings extends Versioned({
  name: "Settings",
  version: 2,
  fields: { theme: t.string().default("light"), count: t.int().default(0), tags: t.list(t.string()).default([]) },
  migrations: { 1: migration().rename("colour", "theme") },
}) {}
const stored = (version, fields) => JSON.stringify({ __versionable__: { object: "Settings", version }, ...fields });
const OLD = stored(1, { colour: "dark" });

describe.each(["json", "yaml", "toml", "msgpack"])("a %s config", (extension) => {
  test("reads as defaults until it is written, and makes its folders", async () => {
    const file = join(place("deep"), "er", `s.${extension}`);
    const config = configFile(Settings, file);
    expect(await config.read()).toEqual(new Settings());
    expect(fs.existsSync(dirname(file))).toBe(false);
    await config.write(new Settings({ count: 3 }));
    expect(await config.update((current) => current.count++)).toEqual(new Settings({ count: 4 }));
    expect((await load(Settings, file)).count).toBe(4);
    expect(siblings(file)).toEqual([`s.${extension}`]);
  });

  test("is written back once migrated, with a backup as private as itself", async () => {
    const file = place(`s.${extension}`);
    await save(new Old({ colour: "dark" }), file);
    fs.chmodSync(file, 0o600);
    const before = fs.readFileSync(file);
    expect((await configFile(Settings, file).read()).theme).toBe("dark");
    expect((await peek(file)).version).toBe(2);
    expect(fs.readFileSync(`${file}.v1.bak`)).toEqual(before);
    expect([file, `${file}.v1.bak`].map((name) => fs.statSync(name).mode & 0o777)).toEqual([0o600, 0o600]);
    const { ino } = fs.statSync(file);
    await configFile(Settings, file).read();
    expect(fs.statSync(file).ino).toBe(ino);
  });
});

test.each([
  ["", BackendError],
  [OLD.slice(0, -3), BackendError],
  [stored(2, { count: "many" }), ValidationError],
  [stored(3, {}), VersionError],
])("the damaged file %j never gives defaults, and write keeps a copy", async (content, kind) => {
  const file = place("s.json", content);
  const config = configFile(Settings, file);
  await expect(config.read()).rejects.toThrow(kind);
  await expect(config.update(() => {})).rejects.toThrow(kind);
  expect([text(file), siblings(file)]).toEqual([content, ["s.json"]]);
  await config.write(new Settings());
  expect(text(join(dirname(file), siblings(file)[1]))).toBe(content);
});

test("a backup never replaces an earlier one, and can be turned off", async () => {
  const file = place("s.json", OLD);
  await configFile(Settings, file).read();
  fs.writeFileSync(file, stored(1, { colour: "red" }));
  await configFile(Settings, file).read();
  fs.writeFileSync(file, stored(1, { colour: "blue" }));
  await configFile(Settings, file, { backup: false }).read();
  expect(siblings(file)).toEqual(["s.json", "s.json.v1.2.bak", "s.json.v1.bak"]);
  expect(text(`${file}.v1.bak`)).toBe(OLD);
});

test("a read-only file loads, with a warning, and refuses writes", async () => {
  const file = place("s.json", OLD);
  fs.chmodSync(file, 0o444);
  const onWarning = vi.fn();
  const config = configFile(Settings, file, { onWarning });
  expect((await config.read()).theme).toBe("dark");
  expect(onWarning.mock.calls).toMatchObject([[{ code: "NOT_REWRITTEN", file }]]);
  await expect(config.write(new Settings())).rejects.toThrow("read-only");
  expect([text(file), siblings(file)]).toEqual([OLD, ["s.json"]]);
});

test("requiresUpgrade steps run once, and only where the file may be rewritten", async () => {
  const step = vi.fn((colour) => colour);
  class Strict extends Versioned({
    name: "Settings",
    version: 2,
    fields: { colour: t.string() },
    migrations: { 1: migration().convert("colour", step).requiresUpgrade() },
  }) {}
  const file = place("s.json", OLD);
  await expect(load(Strict, file)).rejects.toThrow("upgradeInPlace");
  fs.chmodSync(file, 0o444);
  await expect(configFile(Strict, file).read()).rejects.toThrow(MigrationError);
  expect(step).not.toHaveBeenCalled();
  fs.chmodSync(file, 0o644);
  await Promise.all([configFile(Strict, file).read(), configFile(Strict, file).read()]);
  expect([step.mock.calls.length, (await peek(file)).version]).toEqual([1, 2]);

  fs.writeFileSync(file, OLD);
  await load(Strict, file, { upgradeInPlace: true });
  expect((await peek(file)).version).toBe(2);
});

test("defaults may be fields, an instance or a factory, and are never shared", async () => {
  const file = place("s.json");
  for (const defaults of [{ tags: ["a"] }, new Settings({ tags: ["a"] }), () => ({ tags: ["a"] })]) {
    const config = configFile(Settings, file, { defaults });
    (await config.read()).tags.push("b");
    expect((await config.read()).tags).toEqual(["a"]);
  }
  await expect(configFile(Old, file).read()).rejects.toThrow(/s\.json: colour: .*option defaults/);
});

test("update takes an edit, an instance or some fields, and keeps unknown ones", async () => {
  const file = place("s.json", stored(2, { theme: "dark", future: [1] }));
  const { update } = configFile(Settings, file, { onWarning() {} });
  await update(async (current) => current.tags.push("a"));
  await update((current) => new Settings({ ...current, count: 1 }));
  await update(({ count }) => ({ count: count + 1 }));
  expect(JSON.parse(text(file))).toMatchObject({ theme: "dark", count: 2, tags: ["a"], future: [1] });
});

test("a change that throws or is invalid writes nothing, and frees the lock", async () => {
  const file = place("s.json", OLD);
  const config = configFile(Settings, file);
  const mine = new RangeError("mine");
  await expect(config.update(() => Promise.reject(mine))).rejects.toBe(mine);
  await expect(config.update(() => ({ count: "x" }))).rejects.toThrow(ValidationError);
  await expect(config.update(() => config.write(new Settings()))).rejects.toThrow("inside an update");
  await expect(config.write(new Old({ colour: "red" }))).rejects.toThrow("expected an instance of Settings");
  expect([text(file), siblings(file)]).toEqual([OLD, ["s.json"]]);
});

test("an edit by a program that takes no lock is not lost", async () => {
  const file = place("s.json", stored(2, {}));
  await configFile(Settings, file).update((current) => {
    if (current.theme === "light") fs.writeFileSync(file, stored(2, { theme: "edited" }));
    current.count++;
  });
  expect(await load(Settings, file)).toMatchObject({ theme: "edited", count: 1 });
});

test("updates in one process run in call order, through a symlink too", async () => {
  const file = place("s.json");
  const link = place("link.json");
  fs.symlinkSync(file, link);
  const names = Array.from({ length: 20 }, (_, index) => String(index));
  await Promise.all(
    names.map((name) => configFile(Settings, name % 2 ? file : link, { mode: 0o600 }).update((c) => c.tags.push(name))),
  );
  expect((await load(Settings, link)).tags).toEqual(names);
  expect([fs.lstatSync(link).isSymbolicLink(), fs.statSync(file).mode & 0o777]).toEqual([true, 0o600]);
});

test("options that would leave out values are refused", () => {
  expect(() => configFile(Settings, "s.json", { omit: ["count"] })).toThrow("does not take omit");
});

test("a live lock times out", async () => {
  const file = place("s.json");
  fs.mkdirSync(`${file}.lock`);
  await expect(configFile(Settings, file, { lockTimeout: 50 }).update(() => {})).rejects.toThrow("lockTimeout");
});

test.each([
  ["s.toml", '# mine\ntheme = "#fff"\n[__versionable__]\nversion = 2\n'],
  ["s.jsonc", '{ // mine\n"theme": "http://x", "__versionable__": { "version": 2 } }'],
])("the comments that %s cannot keep go to a backup", async (name, content) => {
  const file = place(name, content);
  const onWarning = vi.fn();
  const config = configFile(Settings, file, { onWarning });
  await config.update((current) => current.count++);
  await config.update((current) => current.count++);
  expect(onWarning.mock.calls).toMatchObject([[{ code: "COMMENTS_LOST" }]]);
  expect(text(`${file}.v2.bak`)).toBe(content);
});

test("a file in a legacy encoding still reads right after it is written", async () => {
  const file = place("s.json", Buffer.from(stored(1, { colour: "café" }), "latin1"));
  const config = configFile(Settings, file, { encoding: "windows-1252" });
  expect([(await config.read()).theme, (await config.read()).theme]).toEqual(["café", "café"]);
});

describe("in other processes", () => {
  const project = linkedProject(path("project"), {
    "count.js": `
      import { t, Versioned } from "hashpin";
      import { configFile } from "hashpin/config";
      class Counter extends Versioned({ name: "Counter", version: 1, fields: { count: t.int().default(0) } }) {}
      const config = configFile(Counter, process.argv[2]);
      for (let left = Number(process.argv[3]); left > 0; left--) await config.update((current) => current.count++);`,
  });

  test("~ is the home folder", () => {
    const home = place("home");
    node(["count.js", "~/.config/app/c.json", "1"], {
      cwd: project,
      env: { ...process.env, HOME: home, USERPROFILE: home },
    });
    expect(JSON.parse(text(join(home, ".config/app/c.json"))).count).toBe(1);
  });

  test("four making 100 updates each end at 400, starting from the lock of one that was killed", async () => {
    const file = place("c.yaml", "# mine\ncount: 0\n");
    fs.mkdirSync(`${file}.lock`);
    fs.utimesSync(`${file}.lock`, 1, 1);
    const children = [1, 2, 3, 4].map(() =>
      spawn(process.execPath, ["count.js", file, "100"], { cwd: project, stdio: "inherit" }),
    );
    const codes = await Promise.all(children.map(async (child) => (await once(child, "exit"))[0]));
    expect(codes).toEqual([0, 0, 0, 0]);
    expect(text(file)).toMatch(/^# mine\ncount: 400\n/);
    expect(siblings(file)).toEqual(["c.yaml"]);
  });
});
