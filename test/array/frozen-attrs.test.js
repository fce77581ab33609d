// Arrays with attributes as they were first stored. The files are never regenerated.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { load, t } from "hashpin";
import { assertSchemasUnchanged } from "hashpin/testing";
import { LiveDocument } from "hashpin/yjs";
import { expect, test } from "vitest";
import { Cloud, cloud } from "../fixtures/attrs-1/schemas.js";
import { classOf } from "../support/classes.js";
import { exact } from "../support/exact.js";

const fixture = (name) => fileURLToPath(new URL(`../fixtures/attrs-1/${name}`, import.meta.url));

test.each(["json", "yaml", "toml", "msgpack"])("cloud.%s loads whole", async (format) => {
  const { points } = await load(Cloud, fixture(`cloud.${format}`), { onWarning: expect.unreachable });
  expect(exact(points)).toEqual(exact(cloud.points));
});

test("the Yjs document opens whole", () => {
  const { points } = LiveDocument.open(Cloud, readFileSync(fixture("cloud.yjs"))).snapshot;
  expect(exact(points)).toEqual(exact(cloud.points));
});

test("the lock holds, and knows the shape and the attributes", () => {
  const lock = fixture("hashpin.lock.json");
  assertSchemasUnchanged(Cloud, { lock });
  const Changed = classOf({ points: t.ndarray("int16").shape([null, 2]) }, { name: "Cloud" });
  expect(() => assertSchemasUnchanged(Changed, { lock })).toThrow(/the shape was \[any, 3\].*attrs\.units/s);
});
