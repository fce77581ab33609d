import { migration, t } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { describe, expect, test } from "vitest";
import { BOTH_ORDERS, converge, define, join, upgrade } from "./peers.js";

const fields = (key) => {
  const item = t.object({ [key]: t.optional(t.int()) });
  return { list: t.list(item), dict: t.record(item) };
};
const step = ["list[]", "dict.*"].reduce((m, at) => m.merge([`${at}.s`], `${at}.ms`, (s) => s * 1000), migration());
const [V1, V2] = [define(1, fields("s")), define(2, fields("ms"), { 1: step })];

describe.each(BOTH_ORDERS)("a step with paths, with peers %i and %i", (one, other) => {
  test.each([
    [[], []],
    [[{}], [{}]],
    [[{ s: 1 }], [{ ms: 1000 }]],
  ])("also converts what an old peer adds to %j", (before, after) => {
    const origin = LiveDocument.create(new V1({ list: before, dict: {} }));
    const [modern, old] = [join(V2, origin, one), join(V1, origin, other)];
    old.mutate((draft) => {
      draft.list.push({ s: 2 });
      draft.dict.added = { s: 3 };
    });
    converge(modern, upgrade(old, V2));
    expect({ ...modern.snapshot }).toEqual({ list: [...after, { ms: 2000 }], dict: { added: { ms: 3000 } } });
  });
});
