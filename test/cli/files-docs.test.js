import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { encode, NDArray, t, toPlain, Versioned } from "hashpin";
import { expect, test } from "vitest";
import { CLI, linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const Probe = Versioned({ name: "Probe", version: 1, fields: { gain: t.float() } });
const Old = Versioned({
  name: "Scan",
  version: 1,
  fields: { title: t.string(), probes: t.list(Probe), frames: t.ndarray() },
});
const old = new Old({
  title: "first light",
  probes: [0.5, 2].map((gain) => new Probe({ gain })),
  frames: new NDArray(new Float32Array(256), [4, 64]).withAttrs({ units: "counts", valid_range: [0, Infinity] }),
});
const envelope = "__versionable__: {object: Scan, version: 2}\n";
const cwd = linkedProject(scratch()("project"), {
  "package.json": '{ "type": "module", "hashpin": { "schemas": ["schemas.ts"] } }',
  "schemas.ts": `
    import { migration, t, Versioned } from "hashpin";
    class Probe extends Versioned({ name: "Probe", version: 1, fields: { gain: t.float() } }) {}
    export class Scan extends Versioned({
      name: "Scan",
      version: 2,
      fields: { label: t.string(), probes: t.list(Probe), frames: t.optional(t.ndarray()) },
      migrations: { 1: migration().rename("title", "label") as ReturnType<typeof migration> },
    }) {}`,
  "archive/old.json": encode(old, "json"),
  "archive/new.yaml": `label: a\nprobes: []\n${envelope}`,
  "archive/bad.yaml": `label: a\nprobes:\n- gain: high\n${envelope}`,
});

test("the sessions in the page on data commands print what it shows", () => {
  const page = readFileSync(join(ROOT, "docs/files-cli.md"), "utf8");
  const sessions = [...page.matchAll(/^\$ hashpin (.*)\n((?:[^$`].*\n)*)/gm)];
  expect(sessions).toHaveLength(5);
  for (const [, command, output] of sessions)
    expect.soft(node([CLI, ...command.split(" ")], { cwd }).stdout).toBe(output);
});

test("inspect shows an array that comes after many other keys", () => {
  const labels = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`label${index}`, index]));
  writeFileSync(join(cwd, "wide.json"), JSON.stringify({ ...labels, frames: toPlain(old).frames }));
  const { stdout } = node([CLI, "inspect", "wide.json"], { cwd });
  expect(stdout).toMatch(/label29: 29\n├─ frames: float32 .*@units: "counts".*and 10 more/s);
});
