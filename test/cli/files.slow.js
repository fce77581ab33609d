import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { encode, load, NDArray, peek, save, t, toPlain, Versioned } from "hashpin";
import { writeRecords } from "hashpin/stream";
import { describe, expect, test } from "vitest";
import { CLI, linkedProject, node, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const project = linkedProject(scratch()("project"), {
  "package.json": '{ "type": "module", "hashpin": { "schemas": ["schemas.js"] } }',
  "schemas.js": `
    import { defineBackend, migration, registerBackend, t, Versioned } from "hashpin";
    export class Probe extends Versioned({ name: "Probe", version: 1, fields: { gain: t.float().fallback(0) } }) {}
    export class Scan extends Versioned({
      name: "Scan",
      version: 2,
      fields: { label: t.string(), probes: t.list(Probe).default([]), frames: t.optional(t.ndarray()) },
      migrations: { 1: migration().rename("title", "label").then(({ label }) => { if (label === "fatal") process.exit(9); }) },
    }) {}
    export class Strict extends Versioned({ name: "Strict", version: 2, fields: {}, migrations: { 1: migration().requiresUpgrade() } }) {}
    export class Timed extends Versioned({
      name: "Timed",
      version: 2,
      fields: { ms: t.int() },
      unversioned: ({ version = 1, ...data }) => ({ version, data }),
      migrations: { 1: migration().convert("ms", (seconds) => seconds * 1000) },
    }) {}
    registerBackend(defineBackend({
      name: "shouting",
      extensions: [".shout"],
      encode: (tree) => JSON.stringify({ ...tree, label: tree.label.toUpperCase() }),
      decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
    }));`,
});
const { Probe, Scan } = await import(pathToFileURL(join(project, "schemas.js")).href);
const Old = Versioned({
  name: "Scan",
  version: 1,
  fields: {
    title: t.string(),
    probes: t.list(Probe).default([]),
    frames: t.optional(t.ndarray()),
    note: t.optional(t.bigint()),
  },
});
const FORMATS = ["json", "yaml", "toml", "msgpack", "h5"];

const at = (...parts) => join(project, ...parts);
const hashpin = (...args) => node([CLI, ...args], { cwd: project });
const report = (...args) => JSON.parse(hashpin(...args, "--json").stdout);
const old = (title) => encode(new Old({ title }), "json");
const quiet = { onWarning() {} };
const contents = (folder) =>
  Object.fromEntries(fs.readdirSync(at(folder)).map((name) => [name, fs.readFileSync(at(folder, name), "latin1")]));

/** An old scan with an unknown field, a shared instance and an array, in every format. */
async function richArchive(folder) {
  const probe = new Probe({ gain: Number.NaN });
  const frames = new NDArray(new Float32Array([1, -0, 3, 4, 5, 6]), [2, 3]);
  fs.mkdirSync(at(folder));
  for (const format of FORMATS)
    await save(
      new Old({ title: "1.10", probes: [probe, probe], frames, note: 2n ** 60n + 1n }),
      at(folder, `s.${format}`),
      { sharedRefs: true },
    );
}

async function expectRich(file) {
  const scan = await load(Scan, file, quiet);
  expect((await peek(file)).version).toBe(2);
  expect([scan.label, scan.probes[0].gain, [...scan.frames.data]]).toEqual(["1.10", Number.NaN, [1, -0, 3, 4, 5, 6]]);
  expect(scan.probes[0]).toBe(scan.probes[1]);
  expect(toPlain(scan).note).toBe("1152921504606846977");
}

describe("migrate", () => {
  test("writes nothing where a file states another version than --assume-version", async () => {
    const stated = '{"version":2,"ms":5000}\n';
    writeFiles(at("timed"), { "a.json": stated, "b.jsonl": `{"ms":5}\n${stated}` });
    const before = contents("timed");
    const assumed = ["--class", "Timed", "--assume-version", "1"];
    for (const command of [
      ["migrate", "timed", "--write"],
      ["convert", "timed/a.json", "timed/a.yaml"],
    ]) {
      const { status, stdout, stderr } = hashpin(...command, ...assumed);
      expect([status, stdout + stderr]).toEqual([1, expect.stringMatching(/is version 2.*Leave out --assume-version/)]);
    }
    expect(contents("timed")).toEqual(before);
    hashpin("convert", "timed/a.json", "overruled.json", ...assumed, "--allow-loss");
    expect(JSON.parse(fs.readFileSync(at("overruled.json"))).ms).toBe(5_000_000);
    hashpin("migrate", "timed", "--write", "--class", "Timed");
    expect(contents("timed")["b.jsonl"].match(/"ms":\d+/g)).toEqual(['"ms":5000', '"ms":5000']);
  });

  test("rehearses, loses nothing in any format, goes past bad files, and then skips current ones", async () => {
    await richArchive("all");
    writeFiles(at("all"), { "cut.json": old("x").subarray(0, 30), "notes.txt": "not data" });
    const before = contents("all");
    expect(hashpin("migrate", "all")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("5 to migrate, 0 current, 1 failed"),
    });
    expect(contents("all")).toEqual(before);

    const { status, stdout, stderr } = hashpin("migrate", "all", "--write", "--progress");
    expect([status, stderr]).toEqual([1, expect.stringContaining("/6 files")]);
    expect(stdout).toMatch(/error: all.cut\.json: line 3.*\n5 migrated, 0 current, 1 failed/);
    for (const format of FORMATS) await expectRich(at("all", `s.${format}`));
    const after = contents("all");
    expect([Object.keys(after), after["cut.json"]]).toEqual([Object.keys(before), before["cut.json"]]);
    expect(report("migrate", "all/s.*", "all/s.json", "--write")).toMatchObject({ current: 5, migrated: 0, failed: 0 });
    expect(contents("all")).toEqual(after);
  });

  test("keeps YAML comments, HDF5 tables and compression, records, and a backup of TOML comments", async () => {
    writeFiles(at("layout"), {
      "a.yaml": "# mine\ntitle: x  # why\nprobes: []\n__versionable__: {object: Scan, version: 1}\n",
      "a.toml": '# mine\ntitle = "x"\n[__versionable__]\nobject = "Scan"\nversion = 1\n',
    });
    const probes = Array.from({ length: 50 }, (_, gain) => new Probe({ gain }));
    const big = new Old({ title: "x", probes, frames: new NDArray(new Float64Array(3e6).fill(7), [1, 3e6]) });
    await save(big, at("layout/a.h5"), { tables: true, compression: "zstd" });
    await writeRecords([new Scan({ label: "a" }), new Old({ title: "b" })], at("layout/a.jsonl"));
    expect(report("migrate", "layout", "--write")).toMatchObject({ migrated: 4, failed: 0 });
    const after = contents("layout");
    expect(after["a.yaml"]).toMatch(/^# mine\nlabel: x {2}# why\n/);
    expect(after["a.toml.v1.bak"]).toMatch(/^# mine/);
    expect(after["a.jsonl"].match(/"label":"."/g)).toEqual(['"label":"a"', '"label":"b"']);
    expect(after["a.h5"].length).toBeLessThan(1e5);
    expect(report("inspect", "layout/a.h5").root.fields.probes).toMatchObject({ length: 50, byColumn: true });
  });

  test("leaves a file whose result is wrong, lossy or fatal to its worker", () => {
    const fallback = JSON.stringify({ ...toPlain(new Old({ title: "x" })), probes: [{ gain: "high" }] });
    const strict = '{ "__versionable__": { "object": "Strict", "version": 1 } }';
    writeFiles(at("risky"), {
      "a.shout": old("x"),
      "b.json": fallback,
      "c.json": old("fatal"),
      "d.json": strict,
      "e.json": "{}",
    });
    const before = contents("risky");
    expect(report("migrate", "risky/d.json").files[0]).toMatchObject({
      status: "outdated",
      warnings: [expect.stringContaining("--write")],
    });
    expect(report("migrate", "risky", "--write").files.map(({ error, status }) => error ?? status)).toEqual(
      ["does not read back the same", "--allow-loss", "worker died", "migrated", "--class"].map((text) =>
        expect.stringContaining(text),
      ),
    );
    expect({ ...contents("risky"), "d.json": strict }).toEqual(before);
    expect(report("migrate", "risky/b.json", "--write", "--allow-loss").migrated).toBe(1);
  });

  test("--out makes a whole copy, in shards that cover each file once", () => {
    const names = Array.from({ length: 12 }, (_, index) => `sub/${index}.json`);
    writeFiles(at("source"), {
      ...Object.fromEntries(names.map((name) => [name, old(name)])),
      "new.json": encode(new Scan({ label: "n" }), "json"),
    });
    fs.chmodSync(at("source/sub/0.json"), 0o600);
    const before = contents("source/sub");
    const shards = ["1/2", "2/2"].map(
      (shard) => report("migrate", "source", "--out", "source/out", "--shard", shard).files.length,
    );
    expect([shards[0] + shards[1], Math.min(...shards) > 0, contents("source/sub")]).toEqual([13, true, before]);
    expect(report("validate", "source/out")).toMatchObject({ current: 13, outdated: 0 });
    expect(fs.statSync(at("source/out/sub/0.json")).mode & 0o777).toBe(0o600);
  });

  test("stopped or killed midway leaves every file whole, and a rerun finishes", async () => {
    const names = Array.from({ length: 600 }, (_, index) => `${1000 + index}.json`);
    writeFiles(at("big"), Object.fromEntries(names.map((name) => [name, old(name)])));
    const migrated = async () => {
      const versions = [];
      for (const name of names) {
        expect((await load(Scan, at("big", name))).label).toBe(name);
        versions.push((await peek(at("big", name))).version);
      }
      return versions.filter((version) => version === 2).length;
    };
    let done = 0;
    for (const [signal, exit] of [
      ["SIGINT", [130, null]],
      ["SIGKILL", [null, "SIGKILL"]],
    ]) {
      const child = spawn(process.execPath, [CLI, "migrate", "big", "--write", "--workers", "2"], {
        cwd: project,
        stdio: "ignore",
      });
      const exited = once(child, "exit");
      while (child.exitCode === null && fs.readFileSync(at("big", names[done + 70]), "utf8").includes("title"))
        await sleep(2);
      child.kill(signal);
      expect(await exited).toEqual(exit);
      const before = done;
      done = await migrated();
      expect(done > before && done < names.length).toBe(true);
    }
    fs.writeFileSync(at("big", ".1599.json.0123abcd-0123.tmp"), "{");
    expect(report("migrate", "big", "--write")).toMatchObject({
      current: done,
      migrated: names.length - done,
      failed: 0,
    });
    expect([await migrated(), fs.readdirSync(at("big")).sort()]).toEqual([names.length, names]);
  });

  test.each([
    [["--write", "--out", "x"], "cannot be used with"],
    [["--shard", "3/2"], "i/n"],
    [["--out", "."], "use --write"],
    [["--class", "Scna"], 'Did you mean "Scan"'],
    [["none/*.json"], "no data files"],
  ])("%j is wrong usage", (args, message) => {
    expect(hashpin("migrate", "package.json", ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

test("validate names each bad file and place, damaged array data included", async () => {
  writeFiles(at("check"), {
    "good.json": old("x"),
    "bad.yaml": "label: [1]\n__versionable__: {object: Scan, version: 2}\n",
    "bad.jsonl": `${JSON.stringify(toPlain(new Old({ title: "x" })))}\n{\n`,
  });
  const frames = new NDArray(Float64Array.from({ length: 1e5 }, (_, index) => Math.sin(index)));
  const bytes = encode(new Scan({ label: "x", frames }), await import("hashpin/hdf5").then(({ hdf5 }) => hdf5), {
    compression: "gzip",
  });
  fs.writeFileSync(at("check/bad.h5"), bytes.fill(0, 3e5, 3.1e5));
  const { status, stdout } = hashpin("validate", "check", "absent.json");
  expect(status).toBe(1);
  for (const line of [
    /good\.json: valid \(Scan 1 -> 2\)/,
    /bad\.yaml: label: expected .*\(line 1\)/,
    /bad\.jsonl: line 2/,
    /error: .*bad\.h5/,
    /absent\.json: .*no such file/,
    /1 valid \(1 outdated\), 4 invalid/,
  ])
    expect(stdout).toMatch(line);
});

test("convert loses nothing from format to format, and keeps its target on a failure", async () => {
  await richArchive("chain");
  let source = "chain/s.json";
  for (const format of FORMATS.toReversed()) {
    expect(hashpin("convert", source, `chain/out.${format}`).status).toBe(0);
    source = `chain/out.${format}`;
    await expectRich(at(source));
  }
  writeFiles(at("chain"), { "in.json": old("quiet"), "out.shout": "precious" });
  expect(hashpin("convert", "chain/in.json", "chain/out.shout").status).toBe(1);
  expect(contents("chain")["out.shout"]).toBe("precious");

  await writeRecords([new Old({ title: "a" }), new Scan({ label: "b" })], at("chain/in.jsonl"));
  hashpin("convert", "chain/in.jsonl", "chain/records.msgpack");
  expect(report("inspect", "chain/records.msgpack", "--records").root.items).toMatchObject([{ version: 2, count: 2 }]);
});

test("inspect gives the same tree for every format, with no project", async () => {
  await richArchive("shown");
  for (const format of FORMATS) {
    const { stdout } = node([CLI, "inspect", at("shown", `s.${format}`)], { cwd: "/" });
    for (const line of [
      `Scan v1 (${Old.schema.hash})`,
      'title: "1.10"',
      "probes: list of 2",
      "1 × Probe v1",
      "1 × reference to 1",
      "frames: float32 [2, 3], 24 B",
    ])
      expect(stdout).toContain(line);
  }
});

test("inspect reads no array data, and prints a file's text as text", () => {
  const array = { __ver_ndarray__: true, dtype: "float64", shape: [1024, 1024, 1024], data: "not even base64" };
  writeFiles(project, {
    "odd.json": JSON.stringify({ array, "\u001b[2J": { __versionable__: { object: "a\nb\u009b", version: 1 } } }),
  });
  const { stdout } = hashpin("inspect", "odd.json");
  expect(stdout).toContain("float64 [1024, 1024, 1024], 8.0 GiB");
  expect(stdout).toContain('["\\u001b[2J"]: a\\nb\\u009b v1');
});
