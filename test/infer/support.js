import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { inProject } from "../history/support.js";
import { linkedProject, node, writeFiles } from "../support/installed.js";

const RESAVE = `
import { load, save } from "hashpin";
import { readRecords, writeRecords } from "hashpin/stream";
import { Root } from "./schema.js";
const options = { onWarning(warning) { throw new Error(warning.message); } };
for (const file of process.argv.slice(2)) {
  if (file.endsWith(".jsonl")) await writeRecords(readRecords(Root, file, options), "saved-" + file);
  else await save(await load(Root, file, options), "saved-" + file);
}`;

export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

/** Infers a class from files, each given as its content or as a value for JSON, then loads and saves each with it. */
export function inferred(folder, files, ...flags) {
  const project = inProject(linkedProject(folder, { "resave.js": RESAVE }));
  for (const [name, content] of Object.entries(files))
    project.write(name, typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content));
  const source = project.ok("infer", ...Object.keys(files), ...flags);
  writeFiles(folder, { "schema.js": source, "schema.ts": source });
  const { status, stderr } = node(["resave.js", ...Object.keys(files)], { cwd: folder });
  expect(status, stderr + source).toBe(0);
  const saved = (name) => readFileSync(join(folder, `saved-${name}`));
  return { ...project, source, saved, savedJson: (name) => JSON.parse(saved(name)) };
}

/** Text that would run, or end a comment, if it were pasted into code. */
export const AWKWARD = [
  '"; process.exit(7); "',
  "*/ process.exit(7) /*",
  "a\nprocess.exit(7)",
  "a\u2028process.exit(7)",
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it must stay text
  "`${process.exit(7)}`",
  "back\\",
  "\u001b[2J",
  "",
  "__proto__",
  "constructor",
  "toString",
  "kernel:0",
  "kernel0",
  "a[0],b",
  "😀",
  "class",
  "t",
  "7",
];
