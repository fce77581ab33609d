import { readFileSync } from "node:fs";
import { t } from "hashpin";
import { assertSchemasUnchanged, fuzzMigrations } from "hashpin/testing";
import { expect, test } from "vitest";
import * as classes from "../fixtures/lock-1/schemas.js";
import { linkedProject } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { doc, findingsOf, inProject, MANIFEST } from "./support.js";

// The fixture is a lock of format 1 as users have it in git. Never write it again.
const FOLDER = new URL("../fixtures/lock-1/", import.meta.url);
const lock = new URL("hashpin.lock.json", FOLDER);
const text = readFileSync(lock, "utf8");
const path = scratch();

test("its checksums and fingerprints hold, and its old versions load", () => {
  assertSchemasUnchanged(classes, { lock });
  expect(fuzzMigrations(classes, { lock: JSON.parse(text) })).toEqual([]);
});

test("it still tells a change", () => {
  const Shape = doc({ id: t.uuid(), sides: t.int() }, { name: "Shape", unknown: "error" });
  const rules = findingsOf(() => assertSchemasUnchanged(Shape, { lock })).map(({ rule }) => rule);
  expect(rules).toEqual(["required-field-added", "subclass-removed"]);
});

test("accept finds nothing to write, even after a checkout on Windows", () => {
  const saved = `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const files = {
    "package.json": MANIFEST,
    "hashpin.lock.json": saved,
    "schemas/all.js": readFileSync(new URL("schemas.js", FOLDER)),
  };
  const project = inProject(linkedProject(path("project"), files));
  expect(project.json("accept")).toMatchObject({ status: 0, files: [] });
  expect(project.read("hashpin.lock.json")).toBe(saved);
});
