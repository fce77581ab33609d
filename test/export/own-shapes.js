// Classes with the shape of other programs' files, and with declared arrays.
import { fromPlain, NDArray, t } from "hashpin";
import { define } from "./classes.js";

const bare = { envelope: false, unknown: "keep" };
export const Box = define("Box", { type: t.literal("box"), w: t.int().default(1) }, bare);
export const Label = define("Label", { type: t.literal("label"), text: t.string() }, bare);

const Cell = define("Cell", { kind: t.string() }, { envelope: false, unknown: "error" });
class Code extends Cell.extend({ name: "Code", version: 1, fields: { kind: t.literal("code"), runs: t.int() } }) {}
Cell.register(Code);

const node = t.lazy("Node", () => t.object({ name: t.string(), kids: t.list(node) }));
const nested = t.lazy("Nested", () => t.union(t.int(), t.list(nested)));

export const Board = define(
  "Board",
  {
    build: t.string().storedAs("build:prod"),
    id: t.bigint(),
    frame: t.optional(t.string()),
    items: t.list(t.union(Box, Label)),
    extras: t.list(t.union(Box, t.json())).default([]),
    cells: t.list(Cell),
    outline: node,
    spare: t.optional(node),
    depths: nested,
  },
  { envelope: { key: "format", spelled: { 1: ["1.0", "1.1"] } }, unknown: "keep" },
);

/** As another program wrote it. */
export const BOARD = {
  format: "1.0",
  "build:prod": "x",
  id: 5,
  frame: null,
  owner: "me",
  items: [{ type: "label", text: "a", colour: "red" }, { type: "box" }],
  cells: [{ kind: "code", runs: 2 }, { kind: "raw" }],
  outline: { name: "a", kids: [{ name: "b", kids: [] }] },
  depths: [1, [2, []]],
};
export const board = fromPlain(Board, BOARD);

export const Store = define(
  "Store",
  { count: t.int() },
  { envelope: { key: "version", wrap: "state" }, unknown: "error" },
);

export const Cloud = define("Cloud", {
  points: t
    .ndarray("int16")
    .shape([null, 3])
    .attrs({
      units: t.string(),
      fill: t.float().storedAs("_FillValue"),
      id: t.optional(t.bigint()),
      raw: t.optional(t.bytes()),
    }),
  free: t.ndarray(),
});
export const cloudWith = (attrs) =>
  new Cloud({
    points: new NDArray(new Int16Array(6), [2, 3]).withAttrs({ units: "m", fill: 0.5, ...attrs }),
    free: new NDArray(new Int8Array(1)).withAttrs(attrs),
  });
