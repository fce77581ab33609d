import { fromPlain, t, toPlain, ValidationError } from "hashpin";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";

const Doc = classOf({ f: t.regexp() });

test.each([
  ["^x{,2}y$", "xy", "x{,2}y"],
  ["^x{,}$", "xxx", "x{,}"],
  ["^[]a]+$", "]a", "b"],
  ["^[^]]+$", "ab", "a]"],
  ["^[][]$", "[", "a"],
  ["^[](?P<]$", "P", "a"],
  ["^\\a[\\a]$", "\x07\x07", "aa"],
  ["^\\U000000e9$", "é", "U000000e9"],
  ["^[{,2}]\\{,2}$", ",{,2}", "0{,2}"],
])("Python's %s keeps its meaning and its text", (f, matching, other) => {
  const loaded = fromPlain(Doc, { f });
  expect([loaded.f.test(matching), loaded.f.test(other), toPlain(loaded).f]).toEqual([true, false, f]);
});

test.each(["\\N{DIGIT ONE}", "\\U0001F52C", "a\\z", "\\Aa", "a++", "(?x)a b"])("Python's %s is refused", (f) => {
  expect(() => fromPlain(Doc, { f })).toThrow(ValidationError);
});

test.each([
  [/(?<x>a)\k<x>(?<=a)[(?<y>]/, "(?P<x>a)(?P=x)(?<=a)[(?<y>]"],
  [/x{,2}/i, "(?i)(?#js:)x{,2}"],
  [/x{,2}/g, "(?#js:g)x{,2}"],
  ...[
    ["[^]]", "(?#js:)[^]]"],
    ["[^]*?[ab]", "[^]*?[ab]"],
  ].map(([source, text]) => [new RegExp(source), text]),
])("%s is stored as %s", (f, text) => {
  expect(toPlain(new Doc({ f })).f).toBe(text);
  expect(fromPlain(Doc, { f: text }).f).toEqual(f);
});
