// The package as users get it: installed outside the checkout, from a tarball and from git.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { installedProject, node, npm, ROOT, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const PEERS = ["./class-transformer", "./yjs", "./package.json"];
const ENTRIES = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports)
  .filter((entry) => !PEERS.includes(entry))
  .map((entry) => `hashpin${entry.slice(1)}`);
const FORMATS = ["json", "yaml", "toml", "msgpack", "h5"];
const NAMES = "{ decode, encode, load, NDArray, save, t, Versioned }";

const PROGRAM = `
class Run extends Versioned({ name: "Run", version: 1, fields: { label: t.string(), trace: t.ndarray("float64") } }) {}
async function main() {
  const run = new Run({ label: "ok", trace: new NDArray(Float64Array.of(1, 2.5)) });
  for (const format of ${JSON.stringify(FORMATS)}) {
    await save(run, "run." + format);
    const loaded = await load(Run, "run." + format);
    console.log(format, loaded.label, loaded.trace.get(1), decode(Run, encode(run, format), format).label);
  }
}
main();
`;
const imports = `import ${NAMES} from "hashpin";\n${ENTRIES.map((entry, index) => `import * as entry${index} from "${entry}";\nvoid entry${index};`).join("\n")}`;
const FILES = {
  "imports.mjs": imports + PROGRAM,
  "requires.cjs": `const ${NAMES} = require("hashpin");\n${PROGRAM}\n${ENTRIES.map((entry) => `require("${entry}");`).join("\n")}`,
  "imports.mts": imports + PROGRAM,
  "requires.cts": imports + PROGRAM,
  "types.mts": readFileSync(new URL("consumer/types.ts", import.meta.url)),
  // No library checks are skipped and no Node types are installed, so the published types must stand alone.
  "tsconfig.json": JSON.stringify({
    compilerOptions: { strict: true, target: "es2022", module: "nodenext", types: [], declaration: true, rootDir: "." },
    include: ["*.mts", "*.cts"],
  }),
};

function installFromGit(folder) {
  const repository = at("repository");
  const git = (...args) =>
    execFileSync(
      "git",
      ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false", ...args],
      { cwd: repository },
    );
  for (const name of [
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    "tsdown.config.js",
    ".gitignore",
    "src",
    "backends",
    "scripts",
  ])
    cpSync(join(ROOT, name), join(repository, name), { recursive: true });
  git("init", "-q");
  git("add", ".");
  git("commit", "-qm", "Sources");
  writeFiles(folder, { "package.json": '{ "name": "consumer" }', ...FILES });
  npm(["install", "--prefer-offline", "--no-audit", "--no-fund", `git+${pathToFileURL(repository)}`], folder);
}

describe.each([
  ["tarball", (folder) => installedProject(folder, FILES)],
  ["git", installFromGit],
])("installed from a %s", (source, install) => {
  const cwd = at(source);
  const expectToWork = (file) => {
    const { stdout, stderr } = node([file], { cwd });
    expect({ stdout, stderr }).toEqual({
      stdout: FORMATS.map((format) => `${format} ok 2.5 ok\n`).join(""),
      stderr: "",
    });
  };
  beforeAll(() => void install(cwd));

  test.each(["imports.mjs", "requires.cjs"])("%s saves and loads every format", expectToWork);

  test.each(["typescript5", "typescript"])("%s infers the fields, and its output runs", (compiler) => {
    const env = { ...process.env, NODE_OPTIONS: "" };
    const { stdout, status } = node([join(ROOT, "node_modules", compiler, "bin/tsc"), "--outDir", compiler], {
      cwd,
      env,
    });
    expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
    for (const file of ["imports.mjs", "requires.cjs"]) expectToWork(join(compiler, file));
    // What an editor shows for a class is the user's own field types.
    expect(readFileSync(join(cwd, compiler, "types.d.mts"), "utf8")).toMatch(
      /VersionedClass<\{\s+label: string;\s+gain: number;\s+\}/,
    );
  });

  test("the command is there, and the optional peers are not", () => {
    expect(npm(["exec", "--no", "--", "hashpin", "--help"], cwd)).toContain("bump");
    expect(["yjs", "class-transformer"].filter((peer) => existsSync(join(cwd, "node_modules", peer)))).toEqual([]);
  });
});

test("loading a file imports its own backend's library, and no other backend's or the command line's", () => {
  writeFiles(at("."), {
    "hooks.mjs":
      'import { appendFileSync } from "node:fs"; export const load = (url, context, next) => (appendFileSync(process.env.LOG, url + "\\n"), next(url, context));',
    "doc.yaml": "n: 1",
  });
  const program = `
    import { register } from "node:module";
    register(${JSON.stringify(pathToFileURL(at("hooks.mjs")))});
    const { load, t, Versioned } = await import("hashpin");
    await load(Versioned({ name: "Doc", version: 1, fields: { n: t.int() } }), process.argv[1]);`;
  expect(
    node(["--input-type=module", "-e", program, at("doc.yaml")], { env: { ...process.env, LOG: at("log") } }).stderr,
  ).toBe("");
  const packages = new Set(readFileSync(at("log"), "utf8").match(/(?<=node_modules\/)[^/]+/g));
  packages.delete("object-hash");
  expect([...packages]).toEqual(["js-yaml"]);
});
