// Files as the first release wrote them. They are never regenerated: a failure here is a broken promise.
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "hashpin";
import { resumeRecording } from "hashpin/hdf5";
import { readRecords } from "hashpin/stream";
import { LiveDocument } from "hashpin/yjs";
import { expect, test } from "vitest";
import * as values from "../fixtures/data-1/values.js";
import { ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const fixture = (name) => join(ROOT, "test/fixtures/data-1", name);
const names = readdirSync(fixture(".")).sort();

test("the frozen files have not changed", () => {
  const digest = names.reduce(
    (hash, name) => hash.update(name).update(readFileSync(fixture(name))),
    createHash("sha256"),
  );
  expect(digest.digest("hex")).toBe("087dffc7ec1070838f581bb5d07b590101a9b69d3fde840d509f40720e7590ef");
});

test.each(
  names.filter((name) => /^\w+(?:-\w+)?\.(?:json|yaml|toml|msgpack|h5)$/.test(name) && !name.startsWith("records")),
)("%s loads whole", async (name) => {
  const value = { ...values }[/^\w+/.exec(name)[0]];
  expect(await load(value.constructor, fixture(name), { onWarning: expect.unreachable })).toStrictEqual(value);
});

test("a shared instance is still one instance", async () => {
  for (const name of names.filter((file) => file.startsWith("shared."))) {
    const { shapes } = await load(values.Scene, fixture(name));
    expect([shapes[2] === shapes[0], shapes[1].next === shapes[0]], name).toEqual([true, true]);
  }
});

test.each(["records.jsonl", "records.msgpack"])("%s streams whole", async (name) => {
  const records = [];
  for await (const record of readRecords(values.Shape, fixture(name))) records.push(record);
  expect(records).toStrictEqual(values.long.shapes.slice(0, 3));
});

test("a recording can be resumed", async () => {
  cpSync(fixture("signal-recorded.h5"), at("resumed.h5"));
  const recording = await resumeRecording(values.Signal, at("resumed.h5"));
  recording.value.samples.append(new Uint8Array(256).fill(7));
  await recording.close();
  const { samples } = await load(values.Signal, at("resumed.h5"));
  expect([samples.shape, samples.get(255, 255), samples.get(256, 0)]).toEqual([[257, 256], 255, 7]);
});

test("a Yjs document opens whole", () => {
  expect(LiveDocument.open(values.Everything, readFileSync(fixture("everything.yjs"))).snapshot).toEqual(
    values.everything,
  );
});
