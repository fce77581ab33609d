// A program that mixes `import` and `require`. Node gives it one build; Jest, Metro and Yarn give it both.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const PROGRAM = `
  import assert from "node:assert/strict";
  import { createRequire } from "node:module";
  import * as imported from "hashpin";
  const require = createRequire(import.meta.url);
  const required = require("hashpin");
  const sides = [
    { api: imported, backend: async (name) => (await import("hashpin/" + name))[name] },
    { api: required, backend: async (name) => require("hashpin/" + name)[name] },
  ];
  for (const [index, [one, other]] of [sides, sides.toReversed()].entries()) {
    const { t, Versioned, NDArray } = one.api;
    const Row = Versioned({ name: "Row", version: 1, fields: { x: t.float(), tag: t.string() } });
    const Run = Versioned({ name: "Run", version: 1, fields: { rows: t.list(Row), trace: t.ndarray(), gains: t.list(t.float()) } });
    const rows = Array.from({ length: 300 }, (_, x) => new Row({ x, tag: "no" }));
    const run = new Run({ rows, trace: new NDArray(Int8Array.of(1)), gains: [2] });
    for (const name of ["json", "yaml", "toml", "msgpack", "hdf5"]) {
      const [own, foreign] = [await one.backend(name), await other.backend(name)];
      const bytes = one.api.encode(run, foreign);
      if (name !== "hdf5") assert.deepEqual(bytes, one.api.encode(run, own));
      assert.deepEqual(one.api.toPlain(one.api.decode(Run, bytes, foreign)), other.api.toPlain(run));
    }

    one.api.registerBackend({ ...(await one.backend("yaml")), name: "mine" + index, extensions: [".m" + index] });
    await other.api.save(run, "run.m" + index);
    assert.equal((await other.api.load(Run, "run.m" + index)).rows[7].tag, "no");

    const error = await one.api.load(Run, "missing.json").catch((error) => error);
    class Mine extends other.api.BackendError {}
    const classes = [other.api.BackendError, other.api.HashpinError, other.api.VersionError, Mine];
    assert.deepEqual(classes.map((Class) => error instanceof Class), [true, true, false, false]);
    assert.ok(new Mine("") instanceof Mine && new Mine("") instanceof one.api.BackendError);
  }
  console.log(imported.HashpinError === required.HashpinError);`;

test.each([
  ["one build", [], "true"],
  ["both builds", ["--no-experimental-require-module"], "false"],
])("with %s, there is one registry and one set of errors", (name, flags, isOneBuild) => {
  const cwd = linkedProject(at(name), { "main.js": PROGRAM });
  const { stdout, stderr } = node([...flags, "main.js"], { cwd });
  expect({ stdout, stderr }).toEqual({ stdout: `${isOneBuild}\n`, stderr: "" });
});

test("a CommonJS program and hashpin/yjs share one Yjs", () => {
  const main = `
    const { t, Versioned } = require("hashpin");
    const { LiveDocument } = require("hashpin/yjs");
    const Note = Versioned({ name: "Note", version: 1, fields: { text: t.string() } });
    const live = LiveDocument.create(new Note({ text: "a" }));
    console.log(live.doc instanceof require("yjs").Doc, live.snapshot instanceof Note);`;
  const { stdout, stderr } = node(["main.cjs"], { cwd: linkedProject(at("yjs"), { "main.cjs": main }, ["yjs"]) });
  expect({ stdout, stderr }).toEqual({ stdout: "true true\n", stderr: "" });
});

test("source maps and declaration maps lead to sources that are shipped", () => {
  const { files } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const sources = readdirSync(join(ROOT, "dist"), { recursive: true })
    .filter((name) => name.endsWith(".map"))
    .map((name) => join(ROOT, "dist", name))
    .flatMap((map) => JSON.parse(readFileSync(map, "utf8")).sources.map((source) => join(dirname(map), source)));
  const isShipped = (source) =>
    existsSync(source) && [...files, "package.json"].some((part) => relative(ROOT, source).startsWith(part));
  expect(sources).toContain(join(ROOT, "src/index.ts"));
  expect(sources.filter((source) => !isShipped(source))).toEqual([]);

  const program = 'import { t } from "hashpin"; t.list(1);';
  const { stderr } = node(["--enable-source-maps", "--input-type=module", "-e", program]);
  expect(stderr).toMatch(/src.schema.[\w-]+\.ts:\d+/);
});
