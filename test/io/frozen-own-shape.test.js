import { readFileSync } from "node:fs";
import { fromPlain, load, toPlain } from "hashpin";
import { assertSchemasUnchanged } from "hashpin/testing";
import { expect, test } from "vitest";
import * as classes from "../fixtures/own-shape-1/schemas.js";

// The fixtures are files as users have them. Never write them again.
const at = (name) => new URL(`../fixtures/own-shape-1/${name}`, import.meta.url);
const { Board, Box, Ranking } = classes;
const FORMATS = ["json", "yaml", "toml", "msgpack", "h5"];
const PLACES = [
  [10, "first"],
  [2, "second"],
  [7, "third"],
];

test.each(FORMATS)("a file with its own envelope opens whole: %s", async (format) => {
  const board = await load(Board, at(`board.${format}`));
  expect(board.command).toBe("make");
  expect(board.items[0]).toBeInstanceOf(Box);
  expect(toPlain(board)).toEqual({
    v: "1.0",
    state: {
      note: "kept",
      "run:prod": "make",
      items: [
        { type: "box", width: 2.5 },
        { type: "plugin", data: ["a"] },
      ],
      tree: { size: 1, children: [{ size: 2, children: [] }] },
    },
  });
});

test.each(FORMATS)("a Map keeps its order: %s", async (format) => {
  expect([...(await load(Ranking, at(`ranking.${format}`))).places]).toEqual(PLACES);
});

test("plain data has the order of a Map in its envelope", () => {
  expect([...fromPlain(Ranking, JSON.parse(readFileSync(at("ranking.plain.json"), "utf8"))).places]).toEqual(PLACES);
});

test("the lock's checksums and fingerprints hold", () => {
  expect(() => assertSchemasUnchanged(classes, { lock: at("hashpin.lock.json") })).not.toThrow();
});
