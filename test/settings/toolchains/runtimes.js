import { nodePackage } from "../support/node-binary.js";
import { assertReports, ON_DISK, WHOLE_JOB } from "../support/reports.js";

export function prepare(project) {
  project.addJob("esm");
  project.addJob("cjs", "commonjs/job");
  return project.install(nodePackage(22), nodePackage(24));
}

/** Runs the job through `import` and through `require`. */
async function runBothWays(project, runtime, ...args) {
  const env = { DENO_DIR: project.path("deno-cache"), BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" };
  for (const main of ["job/main.js", "commonjs/job/main.js"]) {
    assertReports(await project.run(runtime, [...args, main], { env }), ...WHOLE_JOB);
  }
}

export const settings = {
  async "import-and-require"(project) {
    const output = await project.node("import-and-require.js");
    assertReports(output, `imported save, ${ON_DISK}`, `required save, ${ON_DISK}`);
  },
  "node-22": (project) => runBothWays(project, project.path("node_modules/node22/bin/node")),
  "node-24": (project) => runBothWays(project, project.path("node_modules/node24/bin/node")),
  bun: (project) => runBothWays(project, project.bin("bun")),
  deno: (project) =>
    runBothWays(project, project.bin("deno"), "run", "--allow-read", "--allow-write", "--allow-env", "--allow-sys"),
};
