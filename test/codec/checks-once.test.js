import { encode, t } from "hashpin";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";

test.each([
  ["by column", "json", 1, {}],
  ["by row after all, for its NaN", "json", NaN, {}],
  ["with sharedRefs", "msgpack", 1, { sharedRefs: true }],
])("a save of a long list %s runs a check once a value", (_, format, last, options) => {
  let calls = 0;
  const Row = classOf({ n: t.int().check((n) => ++calls && n >= 0, "negative"), x: t.float() }, { name: "Row" });
  const rows = Array.from({ length: 100 }, (_, n) => new Row({ n, x: n === 99 ? last : 1 }));
  const list = new (classOf({ rows: t.list(Row) }))({ rows });
  calls = 0;
  encode(list, format, options);
  expect(calls).toBe(100);
  rows[70].n = -1;
  expect(() => encode(list, format, options)).toThrow(/rows\[70\].n: negative/);
});
