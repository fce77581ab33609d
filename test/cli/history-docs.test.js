import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inProject } from "../history/support.js";
import { linkedProject, node, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const SCAN = "src/schemas/scan.js";

const blocksOf = (page) => [...readFileSync(page, "utf8").matchAll(/^```(\w+).*\n((?:.*\n)*?)```/gm)];

test("the loop in the manual is a real session", () => {
  const project = inProject(linkedProject(path("loop")));
  for (const [, language, text] of blocksOf("docs/history.md")) {
    if (language === "js") writeFiles(project.folder, { [SCAN]: text });
    if (language === "diff") {
      const [removed, added] = [/^-(.*\n)/gm, /^\+(.*\n)/gm].map((mark) =>
        [...text.matchAll(mark)].map(([, line]) => line).join(""),
      );
      if (removed) project.edit(SCAN, removed, added);
      expect(project.read(SCAN)).toContain(added);
    }
    for (const [, command, output] of language === "console" ? text.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm) : []) {
      const [program, ...args] = command.split(" ");
      if (program === "node") expect(node(args, { cwd: project.folder }).stderr).toContain(output);
      else expect(project.ok(...args.slice(1))).toBe(output);
    }
  }
  const [[, , scaffolded]] = blocksOf("docs/testing.md");
  writeFiles(project.folder, { "test/scan.test.js": scaffolded });
  expect(node(["test/scan.test.js"], { cwd: project.folder }).status).toBe(0);
});
