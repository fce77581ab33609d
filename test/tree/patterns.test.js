import { decode, encode, fromPlain, t, toPlain, ValidationError } from "hashpin";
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
])("Python's %s keeps its meaning, in a file with no pin and after a save", (f, matching, other) => {
  const loaded = fromPlain(Doc, { f });
  const saved = fromPlain(Doc, toPlain(loaded), { onWarning: expect.unreachable });
  for (const { f } of [loaded, saved]) expect([f.test(matching), f.test(other)]).toEqual([true, false]);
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

const pinned = (f) => ({ ...toPlain(new Doc({ f: /a/ })), f });

test.each([
  ["x{,2}", '"x{0,2}"'],
  ["\\a", "x07"],
  ["[]a]", "]a]"],
  ["[^]]", "]]"],
  ["a\\z", "both languages"],
  ["\\N{2}", "both languages"],
  ["\\U0001F52C", "both languages"],
])("%s, stored with a pin and no mark, is JavaScript's with a warning until it is saved", (source, remedy) => {
  const warnings = [];
  const options = { onWarning: (warning) => warnings.push(warning) };
  // Often enough for generated code to take over.
  const loaded = Array.from({ length: 20 }, () => fromPlain(Doc, pinned(`(?i)${source}`), options).f);
  expect(loaded).toEqual(Array(20).fill(new RegExp(source, "i")));
  const warning = { code: "AMBIGUOUS_VALUE", path: "f", message: expect.stringContaining(remedy.replace('"', "")) };
  expect(warnings).toEqual(Array(20).fill(warning));
  const saved = encode(new Doc({ f: loaded[0] }), "json");
  expect(decode(Doc, saved, "json", { onWarning: expect.unreachable }).f).toEqual(loaded[0]);
});

test("a pinned pattern that only Python compiles is Python's", () => {
  expect(fromPlain(Doc, pinned("^[](]$"), { onWarning: expect.unreachable }).f.test("]")).toBe(true);
});
