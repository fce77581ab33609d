import fc from "fast-check";
import { t, toPlain, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { expect, test } from "vitest";
import { converge, define, join } from "./peers.js";

class Item extends Versioned({ name: "Item", version: 1, fields: { id: t.int(), list: t.list(t.int()) } }) {}
const fields = {
  json: t.json(),
  items: t.list(t.union(Item, t.int(), t.null())),
  sets: t.record(t.set(t.int())),
  pairs: t.list(t.tuple(t.int(), t.list(t.int()))),
  maybe: t.optional(t.object({ grid: t.list(t.list(t.int())) })),
};
// The step copies everything, so that edits start on data that is not yet shared.
const Old = define(1, { text: t.string() });
const New = define(2, fields, { 1: ({ text }) => JSON.parse(text) });

// Few different values, so that old and new ones have much in common.
const small = fc.nat(2);
const listOf = (item) => fc.array(item, { maxLength: 4 });
const recordOf = (item) => fc.dictionary(fc.constantFrom("a", "b", "a/b"), item, { noNullPrototype: true });
const { json } = fc.letrec((tie) => ({
  json: fc.oneof({ maxDepth: 3 }, small, listOf(tie("json")), recordOf(tie("json"))),
}));
const item = fc.record({ id: small, list: listOf(small) }, { noNullPrototype: true }).map((given) => new Item(given));
const value = fc
  .record({
    json,
    items: listOf(fc.oneof(item, small, fc.constant(null))),
    sets: recordOf(listOf(small).map((members) => new Set(members))),
    pairs: listOf(fc.tuple(small, listOf(small))),
    maybe: fc.option(
      listOf(listOf(small)).map((grid) => ({ grid })),
      { nil: undefined },
    ),
  })
  .map((given) => new New({ ...given }));

test("each edit gives exactly the value asked for, and concurrent ones converge on a valid value", () => {
  const edits = fc.array(fc.tuple(fc.nat(1), value), { minLength: 1, maxLength: 5 });
  const property = fc.property(value, edits, (first, edits) => {
    const origin = LiveDocument.create(new Old({ text: JSON.stringify(toPlain(first)) }));
    const peers = [1, 2].map((id) => join(New, origin, id));
    expect(peers[0].snapshot).toEqual(first);
    for (const [index, next] of edits) {
      peers[index].mutate((draft) => Object.assign(draft, next));
      expect(peers[index].snapshot).toEqual(next);
    }
    converge(...peers);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 8), numRuns: Number(process.env.RUNS ?? 50) });
});
