import { assertReports, IN_MEMORY, ON_DISK, WHOLE_JOB } from "../support/reports.js";

export function prepare(project) {
  project.addJob("cjs");
  project.addJob("ts", "typed/job");
  return project.install();
}

const jest = (project, ...args) =>
  project.run(project.bin("jest"), ["--runInBand", "--cacheDirectory", `${project.folder}-cache`, ...args]);

async function untyped(project, ...flags) {
  assertReports(await jest(project, ...flags, "job.spec.js", "mtime.spec.js"), ...WHOLE_JOB, "2 passed, 2 total");
}

export const settings = {
  jest: (project) => untyped(project),
  "jest-jsdom": (project) => untyped(project, "--env=jsdom"),
  async "ts-jest"(project) {
    assertReports(await jest(project, "--preset=ts-jest", "typed.spec.ts"), ON_DISK, IN_MEMORY);
  },
};
