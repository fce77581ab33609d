// Long lists of instances go by column, in buffers that grow and change their form on the way.
import { configure, decode, encode, t, toPlain } from "hashpin";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { unpack } from "msgpackr";
import { afterEach, describe, expect, test } from "vitest";
import { textOf, through } from "../support/backends.js";
import { classOf, errorOf } from "../support/classes.js";
import { seededRandom } from "../support/random.js";

const count = (length, make) => Array.from({ length }, (_, index) => make(index));

function tableOf(type, cells) {
  const Row = classOf({ cell: type }, { name: "Row" });
  return new (classOf({ rows: t.list(Row) }))({ rows: cells.map((cell) => new Row({ cell })) });
}

const storedColumn = (table) => unpack(encode(table, msgpack)).rows.column.fields.cell;

afterEach(() => configure({ codeGeneration: true }));

describe.each([true, false])("with codeGeneration: %s", (codeGeneration) => {
  const names = count(3000, (index) => `name ${index}`);

  test.each([
    ["that repeat", count(3000, (index) => ["", "é", "a\0b"][index % 3]), ["values", "dtype", "data"]],
    ["of exactly 256 kinds", count(3000, (index) => names[index % 256]), ["values", "dtype", "data"]],
    ["of 257 kinds, the last one late", [...count(3000, (index) => names[index % 256]), "late"], ["joined"]],
    ["that differ", ["", ...names, ""], ["joined"]],
    ["that are few and differ", names.slice(0, 40), ["joined"]],
    ["that start beyond ASCII", ["\ufeffé", ...names], ["joined"]],
    ["that end beyond ASCII", [...names, "😀", "last"], ["joined"]],
    ["with a long one", [...names, "x".repeat(100_000), ""], ["joined"]],
    ["with the separator", [...names, "a\0b"], ["values"]],
  ])("texts %s come back", (_, texts, keys) => {
    configure({ codeGeneration });
    const table = tableOf(t.string(), texts);
    expect(Object.keys(storedColumn(table))).toEqual(["kind", ...keys]);
    expect(through(msgpack, table).rows.map(({ cell }) => cell)).toEqual(texts);
  });

  test.each([0, 200, 256, 2999])("a lone surrogate in row %i fails the save, with its path", (row) => {
    configure({ codeGeneration });
    const error = errorOf(() => encode(tableOf(t.string(), names.with(row, "a\ud800")), msgpack));
    expect([error.code, error.path]).toEqual(["VALIDATION", `rows[${row}].cell`]);
  });

  test.each([
    ["first", (index) => (index === 0 ? 20_000 : 0)],
    ["last", (index) => (index === 99 ? 20_000 : 1)],
  ])("lists come back when the %s row holds nearly all", (_, lengthOf) => {
    configure({ codeGeneration });
    const lists = (make) => count(100, (row) => count(lengthOf(row), make));
    for (const table of [
      tableOf(
        t.list(t.float()),
        lists((index) => index / 3),
      ),
      tableOf(t.list(t.string()), lists(String)),
      tableOf(
        t.list(t.nullable(t.datetime())),
        lists((index) => (index % 3 ? new Date(index) : null)),
      ),
    ]) {
      for (const backend of [json, msgpack]) expect(toPlain(through(backend, table))).toEqual(toPlain(table));
    }
  });

  test("a stored text that is no longer a choice fails the load, with its path", () => {
    configure({ codeGeneration });
    const bytes = encode(
      tableOf(
        t.literal("a", "b"),
        count(100, (index) => (index === 70 ? "b" : "a")),
      ),
      msgpack,
    );
    expect(errorOf(() => decode(tableOf(t.literal("a"), []).constructor, bytes, msgpack)).path).toBe("rows[70].cell");
  });

  test("a subclass that is registered after a first save is kept in the next", () => {
    configure({ codeGeneration });
    const Shape = classOf({ n: t.int() }, { name: "Shape" });
    const Disc = Shape.extend({ name: "Disc", version: 1, fields: { radius: t.float() } });
    const table = tableOf(
      Shape,
      count(100, (n) => new Shape({ n })),
    );
    encode(table, msgpack);
    Shape.register(Disc);
    table.rows[50].cell = new Disc({ n: 1, radius: 2 });
    expect(through(msgpack, table).rows[50].cell).toStrictEqual(table.rows[50].cell);
  });
});

test("classes that each use the next twice are saved, though their paths number a billion", () => {
  let Level = classOf({ n: t.int().default(1) }, { name: "Level0" });
  for (let depth = 1; depth <= 30; depth++) {
    const below = t.nullable(Level).default(null);
    Level = classOf({ left: below, right: below }, { name: `Level${depth}` });
  }
  const table = tableOf(
    Level,
    count(100, () => new Level()),
  );
  expect(through(msgpack, table)).toStrictEqual(table);
});

test("JSON spells a column of floats as it spells each row", () => {
  const random = seededRandom(5);
  const longest = [-1.2345678901234567e-6, -Number.MAX_VALUE, -1.2345678901234568e-300, -0, 1e20, 5e-324];
  for (const floats of [count(2500, () => longest[0]), count(2500, (index) => longest[index % 700] ?? random())]) {
    const table = tableOf(t.float(), floats);
    expect(textOf(table, json)).toBe(textOf(table, { ...json, tables: undefined }));
  }
});

test("a long column of numbers is aligned in the file", () => {
  const bytes = Buffer.from(
    encode(
      tableOf(
        t.float(),
        count(10_000, () => 0.1),
      ),
      msgpack,
    ),
  );
  expect(bytes.indexOf(new Uint8Array(Float64Array.of(0.1).buffer)) % 8).toBe(0);
});

test("MessagePack keys that were read before never stand in for others", () => {
  const Doc = classOf({ cells: t.record(t.int()) });
  const value = new Doc({
    cells: Object.fromEntries(count(5000, (index) => [`${index % 2 ? "é" : "k"}${index}`, index])),
  });
  for (let round = 0; round < 2; round++) expect(through(msgpack, value)).toStrictEqual(value);
  const bytes = Buffer.from(encode(new Doc({ cells: { "": 1, ab: 2 } }), msgpack));
  expect(decode(Doc, bytes, msgpack).cells).toEqual({ "": 1, ab: 2 });
  bytes[bytes.lastIndexOf("ab")] = 0xe9;
  expect(errorOf(() => decode(Doc, bytes, msgpack)).message).toContain("not valid UTF-8");
});
