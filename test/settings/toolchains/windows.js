import { readFileSync } from "node:fs";
import { assertCommandsWork } from "../support/commands.js";
import { nodePackage } from "../support/node-binary.js";
import { withNpm } from "../support/prepare.js";
import { assertReports, WHOLE_JOB } from "../support/reports.js";

// Node 24 reserves memory in a way that Wine 8 lacks.
// The optional packages are those of Windows, so their scripts cannot run here. `--force` admits node.exe on Linux.
export const prepare = withNpm(
  "esm",
  nodePackage(22, "win-x64"),
  "--os=win32",
  "--cpu=x64",
  "--ignore-scripts",
  "--force",
);

export const settings = {
  async windows(project) {
    const env = {
      WINEPREFIX: `${project.folder}-wine`,
      WINEDEBUG: "-all",
      // No downloads of Mono and Gecko, and no entries in the user's menus.
      WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
    };
    const wine = (...args) => project.run("wine", args, { env });
    const node = (...args) => wine("node_modules/node22/bin/node.exe", ...args);
    const { bin } = JSON.parse(readFileSync(project.path("node_modules/hashpin/package.json"), "utf8"));

    await wine("winecfg", "-v", "win10");
    try {
      assertReports(await node("--print", "process.platform"), "win32");
      assertReports(await node("job/main.js"), ...WHOLE_JOB);
      await assertCommandsWork(project.folder, (...args) => node(`node_modules/hashpin/${bin.hashpin}`, ...args));
    } finally {
      await project.run("wineserver", ["--wait"], { env });
    }
  },
};
