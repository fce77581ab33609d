// Times `hashpin check` on 100 classes of 5 versions, each in a TypeScript module of its own.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { CLI, linkedProject, node, writeFiles } from "../test/support/installed.js";

const CLASSES = 100;
const RUNS = 5;

// What each version has besides the common fields. Half of the steps run functions, so that samples must find out.
const VERSIONS = [
  "title: t.string(), debug: t.boolean(), seconds: t.int()",
  "label: t.string(), seconds: t.int()",
  "label: t.string(), millis: t.int()",
  "label: t.string(), millis: t.int(), owners: t.list(t.string())",
  "label: t.string(), millis: t.int(), owners: t.list(t.string()), count: t.int()",
];
const STEPS = [
  'migration().rename("title", "label").drop("debug")',
  "({ seconds, ...rest }) => ({ ...rest, millis: seconds * 1000 })",
  'migration().add("owners", [])',
  "(data) => ({ ...data, count: data.tags.length })",
];

/** Four classes in five hold a list of the fifth. */
function moduleText(index, version) {
  const held = index % 5 === 0 ? undefined : `C${index - (index % 5)}`;
  return `import { migration, t, Versioned } from "hashpin";
${held ? `import { ${held} } from "./${held}.js";` : ""}
enum Mode { Fast = "fast", Slow = "slow" }
export class C${index} extends Versioned({
  name: "C${index}",
  version: ${version},
  fields: {
    ${VERSIONS[version - 1]},
    mode: t.enum("Mode", Mode),
    gain: t.float().min(0),
    taken: t.datetime(),
    tags: t.set(t.string()),
    note: t.optional(t.string()),
    ${held ? `parts: t.list(${held}),` : 'frames: t.ndarray("float32"),'}
  },
  migrations: { ${STEPS.slice(0, version - 1).map((step, at) => `${at + 1}: ${step}`)} },
}) {}
`;
}

const folder = mkdtempSync(join(tmpdir(), "hashpin-bench-"));

function run(command) {
  const start = performance.now();
  const { status, stdout, stderr } = node([CLI, command], { cwd: folder });
  if (status !== 0) throw new Error(stdout + stderr);
  return { stdout, seconds: (performance.now() - start) / 1000 };
}

try {
  linkedProject(folder, { "package.json": '{ "type": "module", "hashpin": { "schemas": ["src/*.ts"] } }' });
  for (let version = 1; version <= VERSIONS.length; version++) {
    const modules = Array.from({ length: CLASSES }, (_, index) => [`src/C${index}.ts`, moduleText(index, version)]);
    writeFiles(folder, Object.fromEntries(modules));
    run("accept");
  }
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n${run("check").stdout.trim()}`);
  for (const cache of ["cold", "warm"]) {
    const times = Array.from({ length: RUNS }, () => {
      if (cache === "cold") rmSync(join(folder, "node_modules/.cache"), { recursive: true });
      return run("check").seconds;
    }).sort((left, right) => left - right);
    const [least, median, most] = [0, RUNS >> 1, RUNS - 1].map((index) => times[index].toFixed(2));
    console.log(`whole process, ${cache} compile cache: median ${median} s of ${RUNS} runs (${least} to ${most} s)`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
