import { siteText } from "../support/chromium.js";
import { withNpm } from "../support/prepare.js";
import { assertNoWarning, assertReports, IN_MEMORY, WHOLE_JOB } from "../support/reports.js";

export const prepare = withNpm("esm");

const webpack = (project, ...args) => project.run(project.bin("webpack"), [...args, "--mode", "production"]);

export const settings = {
  async "webpack-node"(project) {
    // Outside the project, so that the bundle cannot lean on node_modules.
    const out = `${project.folder}-deployed`;
    assertNoWarning(await webpack(project, "./job/main.js", "--target", "node", "--output-path", out));
    assertReports(await project.node(`${out}/main.js`), ...WHOLE_JOB);
  },
  async "webpack-web"(project) {
    // Any bundle with HDF5 is over the size at which webpack gives advice.
    assertNoWarning(await webpack(project, "./page.js", "--output-path", "site", "--no-performance"));
    assertReports(await siteText(project.path("site")), IN_MEMORY);
  },
};
