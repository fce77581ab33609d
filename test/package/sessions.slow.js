// In these pages, a block with a title is a file: the reader's to write if it is new, and otherwise shown as it is then.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inProject } from "../history/support.js";
import { CLI, linkedProject, node, ROOT, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const PROGRAMS = {
  hashpin: CLI,
  jiti: join(ROOT, "node_modules/jiti/lib/jiti-cli.mjs"),
  tsc: join(ROOT, "node_modules/typescript/bin/tsc"),
};

function runCommand({ folder }, line, shown) {
  const [command, target] = line.split(" > ");
  const [launcher, program, ...args] = command.split(" ");
  const { status, stdout, stderr } = node([launcher === "npx" ? PROGRAMS[program] : program, ...args], { cwd: folder });
  const fails = /^\w+Error: /.test(shown);
  expect(status, stdout + stderr).toBe(fails ? 1 : 0);
  if (fails) expect(stderr).toContain(shown);
  else expect(target ? stderr : stdout + stderr).toBe(shown);
  // jiti does not check types.
  if (program === "jiti" && !fails)
    runCommand({ folder }, `npx tsc --noEmit --strict --skipLibCheck --module nodenext ${args[0]}`, "");
  if (target) writeFiles(folder, { [target]: stdout });
}

test.each(["README.md", "docs/tutorial.md", "docs/infer.md"])("%s is a real session", (page) => {
  const project = inProject(linkedProject(at(page)));
  const blocks = [...readFileSync(join(ROOT, page), "utf8").matchAll(/^```(\w+)(?: title="(.+)")?\n([\s\S]*?)^```$/gm)];
  expect(blocks.some(([, language]) => language === "console")).toBe(true);
  for (const [, language, file, text] of blocks) {
    const marked = (pattern) => [...text.matchAll(pattern)].map(([, line]) => line).join("");
    if (language === "console")
      for (const [, line, shown] of text.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) runCommand(project, line, shown);
    else if (language === "diff") project.edit(file, marked(/^-(.*\n)/gm), marked(/^\+(.*\n)/gm));
    else if (file && existsSync(join(project.folder, file))) expect(project.read(file)).toBe(text);
    else if (file) writeFiles(project.folder, { [file]: text });
  }
});

test("the tutorial says what an envelope is where it first has the word", () => {
  const text = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");
  expect(text.search(/envelope/i)).toBe(text.indexOf("call that key the **envelope**") + "call that key the **".length);
});
