import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { CLI, linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const folder = scratch();
const page = readFileSync(join(ROOT, "docs/export.md"), "utf8");
const fenced = (info) => page.split(`\`\`\`${info}\n`)[1].split("```")[0];
const manifest = JSON.stringify({ type: "module", hashpin: { schemas: ["scan.js"] } });

function projectWith(name, source) {
  const cwd = linkedProject(folder(name), { "package.json": manifest, "scan.js": source });
  return [cwd, (...args) => node([CLI, ...args], { cwd })];
}

const [root, hashpin] = projectWith("docs", fenced('js title="scan.js"'));

test("the commands and the Python of the docs are true", () => {
  expect(hashpin("accept").status).toBe(0);
  const results = fenced("sh")
    .trim()
    .split("\n")
    .map((line) => hashpin(...line.split(" ").slice(1)));
  expect(results.map(({ status }) => status)).toEqual([0, 0, 0]);
  expect(results[0].stdout).toContain("export const Scan = z.");
  expect(results[1].stderr).toBe("hashpin: Probe.gain: not enforced: min 0\n");
  expect(readdirSync(join(root, "generated"))).toEqual([
    "Probe_v1.proto",
    "Probe_v1.schema.json",
    "Scan_v1.proto",
    "Scan_v1.schema.json",
  ]);
  expect(hashpin("export", "Scan", "--format", "python").stdout).toContain(fenced("python"));
});

test("--strict writes nothing if anything is lost", () => {
  const { status, stdout } = hashpin("export", "--format", "avro", "--strict", "--json", "--out", "strict");
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ files: [], warnings: [{ code: "NOT_EXPRESSED", path: "Probe.gain" }] });
  expect(existsSync(join(root, "strict"))).toBe(false);
});

test.each([
  ["Scan --format xml", "Allowed choices are json-schema, avro"],
  ["Scna --format zod", 'Did you mean "Scan"?'],
  ["--format zod", "this would print 2 files. Add --out"],
  ["Scan --format zod --at 7", "no version 7 of Scan"],
  ["Scan --format zod --namespace a", "--namespace does not apply to --format zod"],
  ["Scan --format avro --namespace a;b", "--namespace: expected names joined by dots"],
])("export %s is wrong usage", (args, message) => {
  expect(hashpin("export", ...args.split(" "))).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

const classesNamed = (...names) => `import { Versioned } from "hashpin";
export default ${JSON.stringify(names)}.map((name) => Versioned({ name, version: 1, fields: {} }));`;

test("every class gets a file of its own, inside the folder", () => {
  const names = ["../../up", "/tmp", "..\\up", "a/b", "a.b", "Scan", "scan", "CON", "測定", "Long".repeat(100)];
  const [cwd, run] = projectWith("odd", classesNamed(...names));
  expect(run("export", "--format", "json-schema", "--out", "out").status).toBe(0);
  const schemas = readdirSync(join(cwd, "out")).map((file) => JSON.parse(readFileSync(join(cwd, "out", file), "utf8")));
  expect(schemas.map(({ properties }) => properties.__versionable__.properties.object.const).sort()).toEqual(
    names.sort(),
  );

  writeFileSync(join(cwd, "scan.js"), classesNamed("RunLog", "Runlog"));
  expect(run("export", "--format", "avro", "--out", "twins").stderr).toContain("are one file on Windows and macOS");
  expect(existsSync(join(cwd, "twins"))).toBe(false);
});

test("hashpin/export bundles for a browser", () => {
  const stdin = { contents: 'export * from "hashpin/export";', resolveDir: root };
  const { outputFiles } = buildSync({
    stdin,
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false,
    logLevel: "silent",
  });
  expect(outputFiles[0].text).toContain("function toProto(");
});
