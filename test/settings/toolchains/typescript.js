import { readFileSync } from "node:fs";
import { writeFiles } from "../../support/installed.js";
import { withNpm } from "../support/prepare.js";
import { assertReports, WHOLE_JOB } from "../support/reports.js";

export const prepare = withNpm("ts");

/** Writes a module that imports every subpath of the installed package. Under `strict`, one with no types fails. */
function writeSubpaths(project) {
  const { exports } = JSON.parse(readFileSync(project.path("node_modules/hashpin/package.json"), "utf8"));
  const subpaths = Object.keys(exports).filter((subpath) => subpath !== "./package.json");
  const lines = subpaths.map((subpath, index) => `export * as part${index} from "hashpin${subpath.slice(1)}";\n`);
  writeFiles(project.folder, { "subpaths.ts": lines.join("") });
}

async function compileAndRun(project, module, resolution) {
  writeSubpaths(project);
  await project.run(project.bin("tsc"), [
    ...["job/main.ts", "subpaths.ts", "wrong-types.ts", "--strict", "--target", "es2022", "--esModuleInterop"],
    ...["--module", module, "--moduleResolution", resolution, "--outDir", resolution],
  ]);
  await project.node(`${resolution}/subpaths.js`);
  assertReports(await project.node(`${resolution}/job/main.js`), ...WHOLE_JOB);
}

export const settings = {
  "typescript-node10": (project) => compileAndRun(project, "commonjs", "node10"),
  "typescript-node16": (project) => compileAndRun(project, "node16", "node16"),
};
