import { createReadStream, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { PassThrough, Readable, Writable } from "node:stream";
import { setImmediate as tick } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { encode, LimitError, migration, NDArray, t, toPlain, ValidationError, Versioned } from "hashpin";
import { migrateAll, readRecords, writeRecords } from "hashpin/stream";
import { describe, expect, test, vi } from "vitest";
import { scratch } from "../support/scratch.js";

const path = scratch();
class Old extends Versioned({ name: "Event", version: 1, fields: { title: t.string() } }) {}
class Event extends Versioned({
  name: "Event",
  version: 2,
  fields: { label: t.string(), n: t.int().default(0) },
  migrations: { 1: migration().rename("title", "label") },
}) {}
class Rich extends Versioned({
  name: "Rich",
  version: 1,
  fields: {
    big: t.bigint(),
    floats: t.list(t.float()),
    bytes: t.bytes(),
    at: t.datetime(),
    array: t.ndarray(),
    any: t.json(),
  },
}) {}

async function all(records) {
  const list = [];
  for await (const record of records) list.push(record);
  return list;
}
const labels = async (records) => (await all(records)).map(({ label }) => label);
const line = (label, more = "") => `{"__versionable__":{"object":"Event","version":2},"label":"${label}"${more}}`;
const events = (...names) => names.map((label) => new Event({ label }));

/** Chunks in one buffer that is overwritten each time. */
function* reusedChunks(bytes, size) {
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    buffer.set(bytes.subarray(at, at + size));
    yield buffer.subarray(0, Math.min(size, bytes.length - at));
  }
}

describe.each(["jsonl", "msgpack"])("%s", (format) => {
  test("holds every value exactly, however the bytes are cut", async () => {
    const records = [0, 20, 300, 70_000].map(
      (size) =>
        new Rich({
          big: 2n ** 62n + 1n,
          floats: [Number.NaN, -0, 1e21, Number.NEGATIVE_INFINITY],
          bytes: new Uint8Array(size).fill(10),
          at: new Date(size * 1e8 + (size % 7)),
          array: new NDArray(new Int16Array([size, 2])),
          any: {
            text: "é\n😀".repeat(size),
            list: Array(size).fill(-200),
            ints: [200, 7e4, 5e9, -7e4],
            map: { ...Array(size % 999).fill(null) },
          },
        }),
    );
    const file = path(`rich.${format}`);
    expect(await writeRecords(records, file)).toEqual({ count: 4, skipped: 0, errors: [] });
    const expected = JSON.stringify(records.map((record) => toPlain(record)));
    for (const source of [file, Readable.toWeb(createReadStream(file)), reusedChunks(readFileSync(file), 61)])
      expect(JSON.stringify((await all(readRecords(Rich, source))).map((record) => toPlain(record)))).toBe(expected);
  });

  test("may arrive a byte at a time", async () => {
    const records = events("x".repeat(40), "y".repeat(300));
    await writeRecords(records, path(`bytes.${format}`));
    expect(await all(readRecords(Event, reusedChunks(readFileSync(path(`bytes.${format}`)), 1)))).toEqual(records);
  });

  test("mixes versions, appends, and upgrades a file in place", async () => {
    const file = path(`mixed.${format}`);
    await writeRecords([new Old({ title: "a" })], file, { append: true });
    await writeRecords(events("b"), file, { append: true });
    await writeRecords(readRecords(Event, file), file);
    expect(await labels(readRecords(Event, file))).toEqual(["a", "b"]);
    expect(readFileSync(file, "latin1")).not.toContain("title");
  });

  test("a failed write leaves the old file, and a failed append the records before it", async () => {
    const file = path(`failed.${format}`);
    await writeRecords(events("old"), file);
    const bad = [...events("a"), { label: "plain" }, ...events("b")];
    await expect(writeRecords(bad, file)).rejects.toMatchObject({ code: "VALIDATION", index: 1, file });
    await expect(writeRecords(bad, file, { append: true })).rejects.toThrow("record 2");
    expect(await labels(readRecords(Event, file))).toEqual(["old", "a"]);
    expect(readdirSync(path()).filter((name) => name.endsWith(".tmp"))).toEqual([]);
    expect(await writeRecords(bad, file, { onError: "collect" })).toMatchObject({ count: 2, errors: [{ index: 1 }] });
  });

  test("reports a last record that was cut short", async () => {
    const file = path(`cut.${format}`);
    await writeRecords(events("a", "b"), file);
    const bytes = readFileSync(file);
    writeFileSync(file, bytes.subarray(0, -3));
    const records = readRecords(Event, file, { onError: "collect" });
    expect(await labels(records)).toEqual(["a"]);
    expect(records.errors).toMatchObject([
      { index: 1, offset: bytes.length / 2, message: expect.stringContaining("cut short") },
    ]);
    const appending = writeRecords(events("c"), file, { append: true });
    if (format === "msgpack")
      return expect(appending).rejects.toThrow(`Truncate the file to ${bytes.length / 2} bytes`);
    await appending;
    expect(await labels(readRecords(Event, file, { onError() {} }))).toEqual(["a", "c"]);
  });

  test("neither end runs ahead of the other", async () => {
    let made = 0;
    function* endless() {
      for (;;) yield new Event({ label: "x".repeat(1000), n: made++ });
    }
    const pipe = new PassThrough();
    const writing = writeRecords(endless(), pipe, { format });
    for await (const { n } of readRecords(Event, pipe)) {
      await tick();
      expect(made - n).toBeLessThan(400);
      if (n === 1000) break;
    }
    await expect(writing).rejects.toThrow();
    expect(pipe.destroyed).toBe(true);
  });
});

describe("bad records", () => {
  const lines = [
    line("a"),
    "",
    "{oops",
    line("b", ',"n":9007199254740993'),
    line("c", ',"label":"d"'),
    "[1]",
    line("e").replace(":2", ":3"),
    line("f"),
  ];
  const file = path("bad.jsonl");
  writeFileSync(file, lines.join("\n"));

  test("stop by default, after the good ones before them", async () => {
    const records = readRecords(Event, file);
    expect((await records.next()).value.label).toBe("a");
    await expect(records.next()).rejects.toMatchObject({
      code: "BACKEND",
      file,
      line: 3,
      index: 1,
      message: expect.stringContaining("bad.jsonl: line 3: column 2: "),
    });
  });

  test("are collected with their positions and bytes", async () => {
    const records = readRecords(Event, file, { onError: "collect" });
    expect(await labels(records)).toEqual(["a", "f"]);
    expect(records.errors.map(({ line, code }) => `${line} ${code}`)).toEqual([
      "3 BACKEND",
      "4 VALIDATION",
      "5 BACKEND",
      "6 VALIDATION",
      "7 VERSION",
    ]);
    for (const { record, offset, line } of records.errors) {
      expect(Buffer.from(record).toString()).toBe(`${lines[line - 1]}\n`);
      expect(lines.join("\n").startsWith(lines[line - 1], offset)).toBe(true);
    }
  });

  test("are skipped with a warning each", async () => {
    const onWarning = vi.fn();
    const records = readRecords(Event, file, { onError: "skip", onWarning });
    await all(records);
    expect([records.count, records.skipped, records.errors, onWarning.mock.calls.length]).toEqual([2, 5, [], 5]);
  });

  test("past the size limit are refused without waiting for their end", async () => {
    const limits = { documentBytes: 100 };
    const records = readRecords(Event, reusedChunks(Buffer.from(`${line("x".repeat(500))}\n${line("a")}\n{`), 16), {
      limits,
      onError: "collect",
    });
    expect(await labels(records)).toEqual(["a"]);
    expect(records.errors).toMatchObject([{ code: "LIMIT", line: 1 }, { line: 3 }]);
    function* endless(start) {
      for (yield start; ; ) yield Buffer.alloc(50, 97);
    }
    await expect(all(readRecords(Event, endless("{"), { limits }))).rejects.toThrow(LimitError);
    const hugeText = Buffer.of(0x81, 0xdb, 255, 255, 255, 255);
    await expect(all(readRecords(Event, endless(hugeText), { limits, onError: "collect" }))).rejects.toThrow(
      LimitError,
    );
  });

  test("do not include the failures of the source", async () => {
    const skipping = (source) => all(readRecords(Event, source, { onError: "collect" }));
    await expect(skipping(path("absent.jsonl"))).rejects.toThrow("no such file");
    await expect(skipping(gzipSync(line("a")))).rejects.toThrow("createGunzip");
    await expect(skipping([`[\n${line("a")}\n]`])).rejects.toThrow("one JSON list");
    await expect(skipping(Readable.from([{}]))).rejects.toThrow("migrateAll");
    expect(() => readRecords(Event, file, { onError: "ignore" })).toThrow("onError");
  });
});

describe("text", () => {
  const text = `${line("é😀\u0a0a\u0a00")}\r\n \r\n${line("b")}\r\n`;
  const utf16 = (content) => Buffer.from(content, "utf16le");

  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", utf16(`\ufeff${text}`)],
    ["UTF-16LE without a mark", utf16(text)],
    ["UTF-16BE", utf16(`\ufeff${text}`).swap16()],
  ])("reads %s", async (_, bytes) => {
    for (const size of [1, 1000])
      expect(await labels(readRecords(Event, reusedChunks(bytes, size)))).toEqual(["é😀\u0a0a\u0a00", "b"]);
  });

  test("may be cut inside a surrogate pair, but a lone one is refused", async () => {
    expect(await labels(readRecords(Event, text.split("")))).toEqual(["é😀\u0a0a\u0a00", "b"]);
    await expect(all(readRecords(Event, [line("\ud800")]))).rejects.toThrow("not valid UTF-8");
  });

  test("in a legacy code page is refused unless it is named", async () => {
    const bytes = Buffer.from(`${line("a")}\n${line("é")}\n`, "latin1");
    await expect(all(readRecords(Event, bytes))).rejects.toThrow(/^line 2: .*Windows-1252/);
    expect(await labels(readRecords(Event, bytes, { encoding: "windows-1252" }))).toEqual(["a", "é"]);
  });

  test("with an unknown field warns once, and is written back", async () => {
    const onWarning = vi.fn();
    const written = [];
    const sink = new Writable({ write: (chunk, _, done) => done(null, written.push(chunk)) });
    await writeRecords(readRecords(Event, [`${line("a", ',"x":1')}\n`.repeat(3)], { onWarning }), sink, { end: false });
    expect([onWarning.mock.calls.length, written.join("").match(/"x":1/g).length, sink.writableEnded]).toEqual([
      1,
      3,
      false,
    ]);
  });
});

describe("migrateAll", () => {
  const items = [toPlain(new Old({ title: "a" })), line("b"), encode(new Old({ title: "c" }), "json"), null, ""];

  test("is synchronous for a synchronous source", () => {
    const records = migrateAll(Event, items, { onError: "collect" });
    expect([...records]).toEqual(events("a", "b", "c"));
    expect(records.errors).toMatchObject([{ index: 3, record: null }, { index: 4 }]);
    expect(() => [...migrateAll(Event, items)]).toThrow(ValidationError);
  });

  test("takes an item only after the one before is handled", async () => {
    const log = [];
    async function* queue() {
      for (const [index, item] of items.slice(2).entries()) {
        log.push(`take ${index}`);
        yield item;
      }
    }
    const onError = ({ index }) => tick().then(() => log.push(`bad ${index}`));
    for await (const { label } of migrateAll([Event, Rich], queue(), { onError })) log.push(label);
    expect(log).toEqual(["take 0", "c", "take 1", "bad 1", "take 2", "bad 2"]);
  });

  test("with textCells, lets the declared types read the cells", () => {
    const fields = { zip: t.string(), id: t.bigint(), ok: t.boolean(), x: t.nullable(t.float()) };
    const Row = Versioned({ name: "Row", version: 1, fields });
    const rows = [" 1.5e3", "", "1,5"].map((x) => ({ zip: "007", id: "9007199254740993", ok: "TRUE", x }));
    const records = migrateAll(Row, rows, { textCells: true, onError: "collect" });
    expect([...records]).toEqual([1500, null].map((x) => new Row({ zip: "007", id: 9007199254740993n, ok: true, x })));
    expect(records.errors[0].message).toMatch(/^record 3: x: .*"1,5"/);
  });
});
