import { siteText } from "../support/chromium.js";
import { withNpm } from "../support/prepare.js";
import { assertReports, IN_MEMORY, ON_DISK } from "../support/reports.js";

export const prepare = withNpm("esm");

async function vitest(project, ...flags) {
  assertReports(await project.run(project.bin("vitest"), ["run", "--reporter=default", ...flags]), ON_DISK, IN_MEMORY);
}

export const settings = {
  "vitest-jsdom": (project) => vitest(project, "--environment=jsdom"),
  "vitest-vm-threads": (project) => vitest(project, "--pool=vmThreads"),
  async "vite-worker"(project) {
    await project.run(project.bin("vite"), ["build"]);
    assertReports(await siteText(project.path("dist")), IN_MEMORY);
  },
};
