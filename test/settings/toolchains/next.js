import { rmSync } from "node:fs";
import { pageText } from "../support/chromium.js";
import { withNpm } from "../support/prepare.js";
import { assertNoWarning, assertReports, IN_MEMORY, ON_DISK, WHOLE_JOB } from "../support/reports.js";

export const prepare = withNpm("esm");

async function buildAndVisit(project, ...flags) {
  const next = project.bin("next");
  rmSync(project.path(".next"), { recursive: true, force: true });
  assertNoWarning(await project.run(next, ["build", ...flags]));
  const start = ["start", "--hostname", "127.0.0.1", "--port", "0"];
  await project.serve(next, start, /(http:\/\/127\.0\.0\.1:\d+).*Ready/s, async ([, url]) => {
    assertReports(await (await fetch(`${url}/job`)).text(), ...WHOLE_JOB);
    assertReports(await pageText(url), `server component ${ON_DISK}`, `client component ${IN_MEMORY}`);
  });
}

export const settings = {
  "next-turbopack": (project) => buildAndVisit(project),
  "next-webpack": (project) => buildAndVisit(project, "--webpack"),
};
