import { appendFileSync, createReadStream, readFileSync, writeFileSync } from "node:fs";
import { Writable } from "node:stream";
import { setImmediate as tick } from "node:timers/promises";
import { NDArray, t } from "hashpin";
import { readRecords, writeRecords } from "hashpin/stream";
import { describe, expect, test } from "vitest";
import { classOf, stored } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Row = classOf({ n: t.int() });
const rows = (length) => Array.from({ length }, (_, n) => new Row({ n }));
const line = (n) => JSON.stringify(stored({ n }));

async function all(records) {
  const list = [];
  for await (const record of records) list.push(record);
  return list;
}

test("a MessagePack record whose header has zeros is not taken for UTF-32", async () => {
  const Frame = classOf({ pixels: t.ndarray() });
  const frames = [8192, 3].map((length) => new Frame({ pixels: new NDArray(new Float64Array(length).fill(2)) }));
  await writeRecords(frames, at("frames.msgpack"));
  const bytes = readFileSync(at("frames.msgpack"));
  expect([...bytes.subarray(0, 4)]).toEqual([0xdf, 0, 0, 0]);
  for (const source of [at("frames.msgpack"), bytes]) expect(await all(readRecords(Frame, source))).toEqual(frames);
  await expect(all(readRecords(Frame, bytes, { format: "jsonl" }))).rejects.toThrow("looks like MessagePack");
});

const SINKS = {
  web: (write) => new WritableStream({ write }, { highWaterMark: 8 }),
  node: (write) => new Writable({ write: (chunk, _, done) => write(chunk).then(() => done(), done) }),
};

describe.each(Object.keys(SINKS))("a slow %s stream", (kind) => {
  function slowSink(failsAt) {
    const chunks = [];
    const sink = SINKS[kind](async (chunk) => {
      await tick();
      if (chunks.length === failsAt) throw new Error("gone");
      chunks.push(chunk);
    });
    return { sink, chunks };
  }

  test.each([
    [true, 1000, 4],
    [true, 3, 2],
    [false, 1000, 4],
    [false, 3, 2],
  ])("with end: %s and %i records, rejects when write %i fails", async (end, length, failsAt) => {
    await expect(writeRecords(rows(length), slowSink(failsAt).sink, { end })).rejects.toThrow("gone");
  });

  test("that stays open has every record when the call resolves, and can be used again", async () => {
    const { sink, chunks } = slowSink();
    await writeRecords(rows(500), sink, { end: false });
    expect(chunks).toHaveLength(500);
    await writeRecords(rows(2), sink);
    expect(await all(readRecords(Row, chunks))).toEqual([...rows(500), ...rows(2)]);
  });
});

test("a stream that is destroyed with a write under way rejects", async () => {
  const sink = new Writable({ write: () => void setImmediate(() => sink.destroy()) });
  await expect(writeRecords(rows(3), sink, { end: false })).rejects.toThrow(/Premature close/);
});

test("a source that fails before the loop starts throws in the loop", async () => {
  const source = createReadStream(at("missing.jsonl"));
  const records = readRecords(Row, source);
  await new Promise((closed) => source.on("close", closed));
  await expect(all(records)).rejects.toThrow(/ENOENT/);
});

describe.each(["utf8", "utf16le", "utf16be"])("line ends in %s", (encoding) => {
  const bytesOf = (text) =>
    encoding === "utf16be" ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, encoding);

  test.each(["\r", "\r\n", "\n"])("%j counts lines, however the bytes are cut", async (end) => {
    const bytes = bytesOf([line(0), "", '{"n":', line(1), ""].join(end));
    for (const source of [bytes, Array.from(bytes, (byte) => Uint8Array.of(byte))]) {
      const records = readRecords(Row, source, { onError: "collect" });
      expect(await all(records)).toEqual(rows(2));
      expect(records.errors.map((error) => error.line)).toEqual([3]);
    }
  });

  test("a carriage return inside a record is white space", async () => {
    const text = [0, 1].map((n) => line(n).replace(":", ":\r")).join("\n");
    expect(await all(readRecords(Row, bytesOf(text)))).toEqual(rows(2));
  });
});

test("an upgrade in place keeps a record that was added after its read", async () => {
  const file = at("log.jsonl");
  writeFileSync(file, `${line(0)}\n`);
  async function* overtaken() {
    yield* readRecords(Row, file);
    appendFileSync(file, `${line(1)}\n`);
  }
  await expect(writeRecords(overtaken(), file)).rejects.toThrow(/another writer changed the file/);
  expect(await all(readRecords(Row, file))).toEqual(rows(2));
});

test("records that are written over their file say which ignored keys they lose", async () => {
  const Ignoring = classOf({ n: t.int() }, { unknown: "ignore" });
  const file = at("ignored.jsonl");
  const warningsOf = async (target) => {
    const codes = [];
    writeFileSync(file, `${'{"n":1}\n'.repeat(40)}{"n":1,"extra":2}\n`);
    await writeRecords(readRecords(Ignoring, file, { onWarning: ({ code }) => codes.push(code) }), target);
    return codes;
  };
  expect([await warningsOf(at("copy.jsonl")), await warningsOf(file)]).toEqual([[], ["FIELD_ERASED"]]);
});
