import { decode, migration, t } from "hashpin";
import { expect, test } from "vitest";
import { classOf, listening } from "../support/classes.js";

const fields = { level: t.string() };
const levelOf = (debug) => (debug ? "debug" : "info");

function read(step, text) {
  const heard = listening();
  const Doc = classOf(fields, { version: 2, unversioned: 1, migrations: { 1: step } });
  return [decode(Doc, text, "yaml", heard).level, heard.seen];
}

test.each([
  ["a function", ({ debug }) => ({ level: levelOf(debug) })],
  ["a convert", migration().convert("debug", levelOf).rename("debug", "level")],
])("%s that gets an unquoted no as text causes a warning", (_, step) => {
  for (const word of ["no", "Off", "yes"])
    expect(read(step, `debug: ${word}`)[1]).toEqual([
      expect.stringMatching(`unquoted ${word} at debug .*migration.typed`),
    ]);
  expect(read(step, "debug: false")).toEqual(["info", []]);
  expect(read(step, "debug: 'no'")).toEqual(["debug", []]);
});

test("a typed step gets the boolean, and a rename needs no warning", () => {
  const typed = migration.typed({ debug: t.boolean() }, fields, ({ debug }) => ({ level: levelOf(debug) }));
  expect(read(typed, "debug: no")).toEqual(["info", []]);
  expect(read(migration().rename("debug", "level"), "debug: no")).toEqual(["no", []]);
});
