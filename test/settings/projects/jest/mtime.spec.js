const { statSync } = require("node:fs");
const { decode, encode, t, Versioned } = require("hashpin");
const { json } = require("hashpin/json");

test("a Date from Node's own realm is a datetime", () => {
  const { mtime } = statSync(__filename);
  expect(mtime).not.toBeInstanceOf(Date);
  const Stamp = Versioned({ name: "Stamp", version: 1, fields: { at: t.datetime() } });
  expect(decode(Stamp, encode(new Stamp({ at: mtime }), json), json).at.getTime()).toBe(mtime.getTime());
});
