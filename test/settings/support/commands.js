import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeFiles } from "../../support/installed.js";
import { assertReports } from "./reports.js";

const SCHEMA = "src/schemas/note.js";

const noteClass = (field) => `import { t, Versioned } from "hashpin";
export class Note extends Versioned({ name: "Note", version: 1, fields: { ${field}: t.string() } }) {}
`;

/** Locks a class, bumps it and migrates its files, with a function that runs the command line in `folder`. */
export async function assertCommandsWork(folder, hashpin) {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  writeFiles(folder, { [SCHEMA]: noteClass("title"), "note.json": '{ "title": "hello" }' });
  mkdirSync(join(folder, "notes"));
  await hashpin("init");
  await hashpin("accept");
  await hashpin("convert", "note.json", "notes/a.h5", "--class", "Note");
  await hashpin("convert", "notes/a.h5", "notes/b.yaml");

  writeFiles(folder, { [SCHEMA]: read(SCHEMA).replace("title:", "label:") });
  await hashpin("bump", "Note");
  assertReports(await hashpin("check"), "1 class, 2 versions");
  assertReports(await hashpin("migrate", "notes", "--write", "--workers", "2"), "2 migrated");
  assertReports(await hashpin("inspect", "notes/a.h5"), "Note v2", 'label: "hello"');
  assertReports(read("notes/b.yaml"), "label: hello");
}
