import { mkdirSync } from "node:fs";
import { nodePackage } from "../support/node-binary.js";
import { withNpm } from "../support/prepare.js";
import { assertOnlyHdf5Refused } from "../support/reports.js";

// Metro needs a later Node than hashpin does.
export const prepare = withNpm("esm", nodePackage(24));

export const settings = {
  async metro(project) {
    // Metro keeps its cache in the temporary folder, where it would outlive the suite.
    const env = { TMPDIR: `${project.folder}-cache` };
    mkdirSync(env.TMPDIR);
    const build = ["build", "index.js", "--platform", "android", "--out", "bundle.js"];
    await project.run(project.bin("node"), [project.bin("metro"), ...build], { env });
    const hermes = project.path("node_modules/hermes-engine-cli/linux64-bin/hermes");
    assertOnlyHdf5Refused(await project.run(hermes, ["-w", "bundle.js"]));
  },
};
