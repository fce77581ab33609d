// Unions and families with no envelope to go by, the last resort, and recursive types.
import { decode, encode, fromPlain, getPath, NDArray, setPath, t, toPlain, Versioned } from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";

const define = (fields, options) => Versioned({ name: "Doc", version: 1, fields, ...options });
const bare = (name, fields) => define(fields, { name, envelope: false });
const strict = { onWarning: (warning) => expect.unreachable(warning.message) };
const holding = (type) => bare("Doc", { item: type });
const itemOf = (type, item, options = strict) => fromPlain(holding(type), { item }, options).item;

const Box = bare("Box", { type: t.literal("box"), w: t.int() });
const Label = bare("Label", { type: t.literal("label"), text: t.string() });
const Shape = bare("Shape", { type: t.string() });
const Circle = Shape.extend({ name: "Circle", version: 1, fields: { type: t.literal("circle"), r: t.float() } });
Shape.register(Circle);

describe.each(BACKENDS)("in $name", (backend) => {
  const through = (value, Class = value.constructor) => decode(Class, encode(value, backend), backend, strict);

  test("a literal field picks the class, and the last resort takes the rest", () => {
    const Doc = define({ items: t.list(t.union(Box, Label, Shape, t.json())) }, { envelope: { key: "v" } });
    const items = [
      new Label({ type: "label", text: "no" }),
      { type: "plugin", n: 1 },
      new Box({ type: "box", w: 2 }),
      new Circle({ type: "circle", r: 1 }),
      5,
    ];
    expect(through(new Doc({ items })).items).toStrictEqual(items);
  });

  test("an instance of an unknown class is carried through, with its arrays and numbers", () => {
    const Known = define({}, { name: "Known" });
    const Plugin = define({ trace: t.ndarray(), gain: t.float(), at: t.datetime(), known: Known }, { name: "Plugin" });
    const [Full, Partial] = [Plugin, t.json()].map((other) => define({ items: t.list(t.union(Known, other)) }));
    const plugin = new Plugin({
      trace: new NDArray(Int8Array.of(1, 2)),
      gain: NaN,
      at: new Date(0),
      known: new Known(),
    });
    const full = new Full({ items: [new Known(), plugin] });
    expect(through(new Partial({ ...through(full, Partial) }), Full)).toEqual(full);
  });

  test("a recursive type", () => {
    const node = t.union(t.object({ leaf: t.datetime() }), t.object({ kids: t.list(t.lazy("Node", () => node)) }));
    const chain = t.object({ next: t.optional(t.lazy("Chain", () => chain)), n: t.int().default(1) });
    const value = new (define({ node, chain }))({
      node: { kids: [{ kids: [{ leaf: new Date(5) }] }] },
      chain: { next: { next: {} } },
    });
    expect(value.chain.next.next.n).toBe(1);
    expect(through(value)).toEqual(value);
  });
});

test("a tag that matches decides, and one that is unknown is named", () => {
  expect(() => itemOf(t.union(Box, Label, t.json()), { type: "box", w: "wide" })).toThrow(/^item\.w: expected an int/);
  expect(() => itemOf(t.union(Box, Label), { type: "other" })).toThrow(
    /^item\.type: expected one of "box", "label", found "other"/,
  );
  const event = t.union(t.object({ kind: t.literal("event"), at: t.datetime() }), t.record(t.json()));
  expect(itemOf(event, { kind: "event", at: "2020-01-01T00:00:00Z", note: 1 }, { onWarning() {} }).at).toBeInstanceOf(
    Date,
  );
  expect(() => itemOf(event, { kind: "event", at: "soon" })).toThrow(/^item\.at: expected a datetime/);
});

test("a dict that only looks tagged still loads from a file that hashpin wrote, with a warning", () => {
  const Doc = define({ item: t.union(t.object({ kind: t.literal("event"), at: t.datetime() }), t.record(t.json())) });
  const codes = [];
  const { item } = fromPlain(Doc, toPlain(new Doc({ item: { kind: "event" } })), {
    onWarning: ({ code }) => codes.push(code),
  });
  expect([item, codes]).toEqual([{ kind: "event" }, ["TAG_IGNORED"]]);
});

test("a base class takes what no subclass names", () => {
  expect([{ type: "circle", r: 1 }, { type: "blob" }].map((item) => itemOf(Shape, item).constructor)).toEqual([
    Circle,
    Shape,
  ]);
});

test("a value that would load as something else is refused", () => {
  const save = (type, item) => () => toPlain(new (holding(type))({ item }));
  expect(save(t.union(Box, t.json()), { type: "box", w: 1 })).toThrow(/would load as another member/);
  expect(save(Shape, new Shape({ type: "circle" }))).toThrow(/this Shape would load as a Circle/);
  const Known = define({}, { name: "Known" });
  expect(save(t.union(Known, t.json()), toPlain(new Known()))).toThrow(/would load as an instance of Known/);
  expect(() => t.union(bare("A", { n: t.int() }), bare("B", { n: t.string() }))).toThrow(/cannot be told apart/);
});

test("objects are told apart by their required keys, and the nearest one reports", () => {
  const type = t.union(t.object({ url: t.string() }), t.object({ url: t.string(), at: t.datetime() }));
  expect(itemOf(type, { url: "a" })).toEqual({ url: "a" });
  expect(itemOf(type, { url: "a", at: "1970-01-01T00:00:00.000Z" })).toEqual({ url: "a", at: new Date(0) });
  expect(() => itemOf(type, { url: "a", at: "soon" })).toThrow(/^item\.at: expected a datetime/);
  expect(() => t.union(t.object({ a: t.int() }), t.object({ a: t.int(), b: t.optional(t.int()) }))).toThrow(
    /cannot be told apart/,
  );
});

describe("a recursive type", () => {
  const tree = t.union(t.object({ kind: t.literal("pair"), left: t.lazy("Tree", () => tree) }), t.int(), t.json());
  const Doc = holding(tree);
  const nested = (depth) => (depth === 0 ? 1 : { kind: "pair", left: nested(depth - 1) });

  test("costs no more at each level", () => {
    expect(fromPlain(Doc, toPlain(new Doc({ item: nested(80) }))).item).toEqual(nested(80));
  });

  test("has limits, paths and a description", () => {
    expect(() => fromPlain(Doc, { item: nested(20) }, { limits: { depth: 10 } })).toThrow(/nested too deeply/);
    const doc = new Doc({ item: nested(3) });
    setPath(doc, "item.left.left.left", 7);
    expect(getPath(doc, "item.left.left")).toEqual({ kind: "pair", left: 7 });
    expect(JSON.stringify(Doc.schema.fields).match(/"kind":"lazy"/g)).toHaveLength(2);
  });

  test("a cycle is an error with its path", () => {
    const node = t.object({ kids: t.list(t.lazy("Node", () => node)) });
    const doc = new (holding(node))({ item: { kids: [] } });
    doc.item.kids.push(doc.item);
    expect(() => toPlain(doc)).toThrow(/refers back to item/);
    expect(() => new doc.constructor({ item: doc.item })).toThrow(/contains itself/);
  });

  test("may not be its own member", () => {
    const loop = t.union(
      t.int(),
      t.lazy("Loop", () => loop),
    );
    expect(() => itemOf(loop, 1)).toThrow(/Loop is one of its own members/);
  });
});
