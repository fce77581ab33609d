import { withNpm } from "../support/prepare.js";
import { assertNoWarning, assertOnlyHdf5Refused, assertReports, WHOLE_JOB } from "../support/reports.js";

export const prepare = withNpm("esm");

async function bundle(project, ...args) {
  assertNoWarning(
    await project.run(project.bin("esbuild"), [...args, "--bundle", "--format=esm", "--log-level=warning"]),
  );
}

export const settings = {
  async "esbuild-node"(project) {
    // Outside the project, so that the bundle cannot lean on node_modules.
    const out = `${project.folder}-deployed/main.mjs`;
    await bundle(project, "job/main.js", "--platform=node", `--outfile=${out}`);
    assertReports(await project.node(out), ...WHOLE_JOB);
  },
  async workerd(project) {
    // Wrangler bundles with esbuild and these conditions.
    await bundle(project, "worker.js", "--conditions=workerd,worker,browser", "--outdir=out");
    assertOnlyHdf5Refused(await project.run(project.bin("workerd"), ["test", "workerd.capnp"]));
  },
};
