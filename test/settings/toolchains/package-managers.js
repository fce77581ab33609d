import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { writeFiles } from "../../support/installed.js";
import { assertCommandsWork } from "../support/commands.js";
import { assertReports, WHOLE_JOB } from "../support/reports.js";

// Only the managers: hashpin must not be within reach of the projects that they install.
export const prepare = (tools) => tools.run("npm", ["install", "--prefer-offline"]);

/** Makes an empty project, and gives a function that runs the manager in it. */
function managed(tools, manager, env) {
  const cwd = `../${manager}-project`;
  writeFiles(tools.path(cwd), { "package.json": '{ "type": "module" }\n' });
  tools.addJob("esm", `${cwd}/job`);
  return [(...args) => tools.run(tools.bin(manager), args, { cwd, env }), tools.path(cwd)];
}

export const settings = {
  async "yarn-pnp"(tools) {
    // Yarn does not read npm's settings.
    const registry = (await tools.run("npm", ["config", "get", "registry"])).trim();
    const env = { YARN_NPM_REGISTRY_SERVER: registry, YARN_GLOBAL_FOLDER: tools.path("yarn-cache") };
    const [yarn, folder] = managed(tools, "yarn", env);
    await yarn("add", `hashpin@file:${tools.tarball}`);
    assert.ok(existsSync(`${folder}/.pnp.cjs`), "Yarn did not install with Plug'n'Play");
    assertReports(await yarn("node", "job/main.js"), ...WHOLE_JOB);
    await assertCommandsWork(folder, (...args) => yarn("hashpin", ...args));
  },
  async pnpm(tools) {
    const [pnpm, folder] = managed(tools, "pnpm");
    await pnpm("add", tools.tarball);
    assertReports(await pnpm("exec", "node", "job/main.js"), ...WHOLE_JOB);
    await assertCommandsWork(folder, (...args) => pnpm("exec", "hashpin", ...args));
  },
};
