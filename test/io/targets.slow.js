import { spawnSync } from "node:child_process";
import { chownSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { migration, t } from "hashpin";
import { configFile } from "hashpin/config";
import { expect, test } from "vitest";
import { classOf, stored } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const OLD = JSON.stringify(stored({ n: 1 }));
const PRELUDE = `
import { migration, save, t, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
const Doc = Versioned({ name: "Doc", version: 2, fields: { n: t.int() }, migrations: { 1: migration() } });
const report = ({ message }) => console.log(message);
const saveTo = (path) => save(new Doc({ n: 2 }), path, { backend: "json", indent: 0 }).catch(report);`;

/** Runs a shell command in which `"$@"` is Node with the program. */
function shell(command, program, prefix = []) {
  const node = [process.execPath, "--input-type=module", "-e", PRELUDE + program];
  const [first, ...rest] = [...prefix, "sh", "-c", command, "sh", ...node];
  return spawnSync(first, rest, { encoding: "utf8" }).stdout;
}

const onLinux = test.runIf(process.platform === "linux");

onLinux.each([">", ">>"])("a save to a standard output that %s redirects lands between its lines", (arrow) => {
  const [log, link] = [at(`log${arrow.length}`), at(`link${arrow.length}`)];
  symlinkSync("/dev/stdout", link);
  shell(`"$@" ${arrow} "${log}"`, `console.log("before"); await saveTo(${JSON.stringify(link)}); console.log("after")`);
  expect(readFileSync(log, "utf8")).toMatch(/^before\n\{.*"n":2.*\}\n?after\n$/);
});

onLinux("a save to another descriptor is refused", () => {
  writeFileSync(at("other"), "before\n");
  expect(shell(`"$@" 7>> "${at("other")}"`, 'await saveTo("/dev/fd/7")')).toMatch(/stands for an open descriptor/);
  expect(readFileSync(at("other"), "utf8")).toBe("before\n");
});

const MOUNTS = ["unshare", "--map-root-user", "--mount"];

test.runIf(spawnSync(MOUNTS[0], [...MOUNTS.slice(1), "true"]).status === 0)("a mounted file names the cause", () => {
  const [outside, inside] = [at("outside.json"), at("in side.json")];
  for (const file of [outside, inside]) writeFileSync(file, OLD);
  const program = `
    await saveTo(${JSON.stringify(inside)});
    const config = configFile(Doc, ${JSON.stringify(inside)}, { onWarning: report });
    await config.write(await config.read()).catch(report);`;
  const lines = shell(`mount --bind "${outside}" "${inside}" && "$@"`, program, MOUNTS).trim().split("\n");
  expect(lines).toEqual(Array(3).fill(expect.stringMatching(/mounted by itself.*Mount its folder/)));
  expect(readFileSync(outside, "utf8")).toBe(OLD);
  expect(readdirSync(at()).filter((name) => /\.(bak|tmp)$/.test(name))).toEqual([]);
});

test.runIf(process.getuid?.() === 0)("a backup that root makes belongs to the file's owner", async () => {
  writeFileSync(at("owned.json"), OLD, { mode: 0o600 });
  chownSync(at("owned.json"), 4321, 4322);
  await configFile(classOf({ n: t.int() }, { version: 2, migrations: { 1: migration() } }), at("owned.json")).read();
  for (const name of ["owned.json", "owned.json.v1.bak"])
    expect(statSync(at(name))).toMatchObject({ uid: 4321, gid: 4322, mode: 0o100600 });
});
