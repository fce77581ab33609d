import { readFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { expect, test } from "vitest";
import { Ordered, ordered, Rows } from "../fixtures/order-1/values.js";
import { listening } from "../support/classes.js";
import { exact } from "../support/exact.js";
import { ROOT } from "../support/installed.js";

const fixture = (name) => join(ROOT, "test/fixtures/order-1", name);

test.each(["json", "yaml", "toml", "msgpack", "h5"])(
  "the frozen ordered.%s keeps its order and patterns",
  async (end) => {
    expect(exact(await load(Ordered, fixture(`ordered.${end}`)))).toBe(exact(ordered));
  },
);

test("a frozen Yjs deletion tells which edit its author had not seen", () => {
  const heard = listening();
  const live = LiveDocument.open(Rows, readFileSync(fixture("edited.yjs")), heard);
  live.applyUpdate(readFileSync(fixture("deleted.yjs")));
  expect([live.snapshot.rows, heard.seen]).toEqual([[{ n: 1 }], [expect.stringMatching(/"n" to 9 is lost/)]]);
});
