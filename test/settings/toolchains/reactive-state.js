import { withNpm } from "../support/prepare.js";
import { assertReports, IN_MEMORY, ON_DISK } from "../support/reports.js";

export const prepare = withNpm("esm");

async function saves(project, program, states) {
  assertReports(await project.node(program), ...states.map((state) => `${state} ${ON_DISK} ${IN_MEMORY}`));
}

export const settings = {
  vue: (project) => saves(project, "vue.js", ["ref", "reactive", "reactive fields"]),
  mobx: (project) => saves(project, "mobx.js", ["store", "constructed"]),
};
