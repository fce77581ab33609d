import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { inProject } from "../history/support.js";
import { installedProject, node, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const SCAN = "src/schemas/scan.js";
const LOCK = "hashpin.lock.json";
let project;

/** Runs a program that has the library and the project's class in scope. */
function program(code) {
  const imports = `import * as hashpin from "hashpin"; import * as testing from "hashpin/testing"; import { Scan } from "./${SCAN}";`;
  return node(["--input-type=module", "-e", `${imports}\n${code}`], { cwd: project.folder });
}

beforeAll(() => {
  const folder = installedProject(path("project"));
  project = inProject(folder, join(folder, "node_modules/.bin/hashpin"));
});

test("a project goes through five versions, and its first file still loads", () => {
  const { ok, edit, read } = project;
  const stash = (fields) =>
    expect(program(`await testing.stashSample(testing.sample(Scan, { fields: ${fields} }))`).stderr).toBe("");
  ok("init");
  ok("new", "Scan");
  edit(
    SCAN,
    "export class",
    'class Probe extends Versioned({ name: "Probe", version: 1, fields: { gain: t.float() } }) {}\n\nexport class',
  );
  edit(
    SCAN,
    '    label: t.string().default("untitled"),\n',
    `    title: t.string(),
    debug: t.boolean().default(false),
    mode: t.enum("Mode", ["fast", "slow", "off"]),
    seconds: t.int().min(0),
    probes: t.list(Probe),
    note: t.optional(t.string()),\n`,
  );
  ok("accept");
  stash('{ title: "first", mode: "off", seconds: 2, probes: [], note: "kept" }');

  edit(SCAN, "title: t.string()", 'label: t.string().default("untitled")');
  edit(SCAN, / {4}debug: .*\n/, "");
  expect(program("").stderr).toMatch(/Scan: fields changed/);
  expect(ok("bump", "Scan")).toMatch(/rename title to label +guessed/);
  expect(read(SCAN)).toContain('1: migration().rename("title", "label").drop("debug"),');

  edit(SCAN, ', "off"]', "]");
  expect(ok("bump", "Scan")).toContain("fill in 1 stub");
  expect(project.json("check")).toMatchObject({
    status: 1,
    findings: [{ rule: "step-stub" }, { rule: "stash-fails" }],
  });
  edit(SCAN, /throw new Error.*/, 'return old === "off" ? "slow" : old;');
  stash("{}");

  edit(SCAN, "seconds: t.int().min(0),", "millis: t.int().min(0),\n    tags: t.list(t.string()),");
  ok("bump", "Scan");
  edit(
    SCAN,
    '.rename("seconds", "millis")',
    '.rename("seconds", "millis").convert("millis", (seconds) => seconds * 1000)',
  );

  edit(SCAN, "gain: t.float()", "level: t.float()");
  ok("bump", "Probe");
  edit(SCAN, "    tags: t.list(t.string()),\n", "    tags: t.list(t.string()),\n    count: t.int(),\n");
  ok("bump", "Scan");
  edit(SCAN, /4: migration\(\)[\s\S]*?\}\),/, "4: (data) => ({ ...data, count: data.probes.length }),");

  expect(ok("check")).toBe("Checked 2 classes, 7 versions and 2 stashed files: no errors.\n");
  expect(ok("accept")).toBe("The pins and the lock are up to date.\n");
  expect(node(["--test", "test/scan.test.js"], { cwd: project.folder }).status).toBe(0);
  const loaded = program(
    'console.log(JSON.stringify(await hashpin.load(Scan, "hashpin.samples/Scan/v1/sample.json")))',
  );
  expect(JSON.parse(loaded.stdout)).toEqual({
    label: "first",
    mode: "slow",
    millis: 2000,
    tags: [],
    count: 0,
    probes: [],
    note: "kept",
  });
  // A field keeps its number through a rename, and the number of one that is dropped is not given out again.
  expect(project.lock().classes.Scan.versions[4].numbers[""]).toEqual([
    "label",
    null,
    "mode",
    "millis",
    "probes",
    "note",
    "tags",
    "count",
  ]);
});

test("list, plan and diff tell its history", () => {
  expect(project.json("list").classes).toMatchObject([
    { name: "Probe", versions: [1, 2], status: "locked" },
    { name: "Scan", version: 5, versions: [1, 2, 3, 4, 5], file: join(SCAN) },
  ]);
  expect(project.ok("plan", "Scan", "3")).toBe(`Scan: version 3 to 5
  3 to 4: rename seconds to millis; convert millis; add tags
  4 to 5: run a function
Then each nested Probe runs the steps from its own version.
`);
  expect(project.json("diff", "Scan")).toMatchObject({
    from: 4,
    to: 5,
    changes: [{ rule: "required-field-added", path: "count" }],
  });
  expect(project.ok("diff", "Scan", "2", "3", "--markdown")).toContain(
    '| mode | no longer lists "off" | `enum-member-removed` | breaking | compatible |',
  );
});

/** Pastes the hash that the error suggests, as someone in a hurry does. */
function repaste() {
  const [, pinned, now] = /pinned (\w+), now (\w+)/.exec(program("").stderr);
  project.edit(SCAN, `"${pinned}"`, `"${now}"`);
}

const change = (part, replacement, then) => () => {
  project.edit(SCAN, part, replacement);
  then?.();
};

function editLock(edit) {
  const lock = project.lock();
  edit(lock.classes.Scan.versions);
  project.write(LOCK, JSON.stringify(lock));
}

function swapSteps() {
  project.write(
    SCAN,
    project.read(SCAN).replace(/^ {4}([23]): /gm, (_, from) => `    ${5 - from}: `),
  );
}

const BUMP = /Run "hashpin bump (Scan|Probe)"/;
const COUNT = "count: data.probes.length";
const REAL = "hashpin.samples/Scan/v1/real.yaml";

// What is done wrong, the rule that catches it, and a part of the remedy.
const MISTAKES = [
  ["a stale pin", change("count: t.int()", "count: t.float()"), "pin-mismatch", BUMP],
  [
    "a repasted hash",
    change("count: t.int(),", "count: t.int(), owner: t.string(),", repaste),
    "required-field-added",
    BUMP,
  ],
  ["a rename with no new version", change("note: t.", "remark: t.", repaste), "optional-field-dropped", BUMP],
  ["a narrowed type", change("level: t.float()", "level: t.int()", repaste), "type-narrowed", BUMP],
  ["a removed enum member", change('["fast", "slow"]', '["slow"]'), "enum-member-removed", BUMP],
  ["a tightened constraint", change("t.int().min(0)", "t.int().min(1)"), "constraint-tightened", BUMP],
  ["a removed default", change('.default("untitled")', ""), "default-removed", BUMP],
  ["a stricter policy", change("version: 5,", 'version: 5, unknown: "error",'), "unknown-policy-changed", BUMP],
  ["a harmless change that is not locked", change('"slow"]', '"slow", "turbo"]'), "lock-outdated", /hashpin accept/],
  ["a renamed class", change('name: "Scan"', 'name: "Sweep"'), "class-removed", /oldNames: \["Scan"\]/],
  ["a new version with no step", change("version: 5", "version: 6"), "step-missing", BUMP],
  ["a deleted step", change(/ {4}1: migration\(\).rename\("title".*\n/, ""), "step-missing", /Add "1: migration\(\)"/],
  [
    "a lowered version",
    change(/ {4}4: .*\n/, "", change("version: 5", "version: 4")),
    "version-lowered",
    /Restore the version/,
  ],
  [
    "a raised oldestVersion",
    change(/ {4}1: migration\(\).rename\("title".*\n/, "", change("version: 5,", "version: 5, oldestVersion: 2,")),
    "oldest-version-raised",
    /keep the steps/,
  ],
  ["a forgotten rename", change('.rename("title", "label")', ""), "field-left-behind", /Rename it in the step/],
  [
    "a forgotten step of a nested class",
    change('.rename("gain", "level")', ""),
    "required-field-added",
    /add\("level", value\) or rename/,
  ],
  ["steps in the wrong order", swapSteps, "field-left-behind", /Rename it/],
  [
    "operations in the wrong order",
    change(
      '.rename("seconds", "millis")',
      "",
      change('.add("tags", [])', '.rename("seconds", "millis").add("tags", [])'),
    ),
    "step-idle",
    /order of the operations/,
  ],
  ["a step that throws", change(COUNT, "count: data.note.length"), "step-throws", /handle this input/],
  [
    "a step that yields the wrong type",
    change(COUNT, "count: String(data.probes.length)"),
    "step-invalid",
    /convert this value/,
  ],
  ["a step that misses a member", change('old === "off" ? "slow" : old', "old"), "step-invalid", /convert this value/],
  ["a step that loses a value", change(COUNT, `${COUNT}, note: undefined`), "field-lost", /Pass it on/],
  ["an edited lock", () => editLock(([first]) => first.fields.mode.values.pop()), "history-edited", /Restore the lock/],
  [
    "a version cut from the lock",
    () => editLock((versions) => versions.splice(2, 1)),
    "history-gap",
    /Restore the lock/,
  ],
  [
    "a real file that does not load",
    () => writeFiles(project.folder, { [REAL]: "title: a\n" }),
    "stash-fails",
    /loads again/,
  ],
];

describe("check catches", () => {
  test.for(MISTAKES)("%s", ([, plant, rule, remedy], { onTestFinished }) => {
    const files = [SCAN, LOCK].map((file) => [join(project.folder, file), path(`sound-${file.replaceAll("/", "-")}`)]);
    for (const [file, copy] of files) cpSync(file, copy);
    onTestFinished(() => {
      for (const [file, copy] of files) cpSync(copy, file);
      rmSync(join(project.folder, REAL), { force: true });
    });
    plant();
    const { status, findings } = project.json("check");
    expect(status).toBe(1);
    expect(findings).toContainEqual(
      expect.objectContaining({ rule, remedy: expect.stringMatching(remedy), file: expect.any(String) }),
    );
  });
});
