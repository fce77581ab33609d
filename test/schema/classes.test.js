import {
  DefinitionError,
  fromPlain,
  migration,
  NDArray,
  t,
  toPlain,
  ValidationError,
  Versioned,
  validate,
} from "hashpin";
import { describe, expect, test } from "vitest";
import { classOf, errorOf, listening, stored } from "../support/classes.js";

describe("definition", () => {
  const kind = (name) => t.object({ kind: t.literal(name) });
  test.each([
    [() => Versioned({ version: 1, fields: {} }), /name: expected the stored name/],
    [() => classOf({}, { version: 1.5 }), /version: expected a whole number from 1, found 1.5/],
    [() => classOf({}, { migration: {} }), /unknown option "migration". Did you mean "migrations"/],
    [() => classOf({ a: t.int }), /field "a": expected a type, found a function/],
    [() => classOf({ a: undefined }), /use t.lazy/],
    [() => classOf({ "a:b": t.int() }), /holds one of/],
    [() => classOf({ "🔬": t.int() }), /Basic Multilingual Plane/],
    [() => classOf({ __versionable__: t.int() }), /reserved/],
    [() => classOf({ a: t.int().alias("b"), b: t.int() }), /"b" is used twice/],
    [() => classOf({ a: t.int().default("x") }), /default of "a": expected an int, found "x"/],
    [() => classOf({ a: t.list(t.int().min(1).fallback(0)) }), /fallback of "a": expected at least 1/],
    [() => classOf({ a: t.enum("E", [1]), b: t.enum("E", [2]) }), /two different types are named "E"/],
    [() => classOf({ a: classOf({}, { name: "P" }), b: t.list(classOf({}, { name: "P" })) }), /named "P"/],
    [() => t.literal(1.5), /found 1.5/],
    [() => t.boolean().min(1), /min does not apply to t.boolean/],
    [() => t.ndarray("float"), /expected one of .*float32/],
    [() => t.map(t.list(t.int()), t.int()), /scalar key/],
    [() => t.union(t.string(), t.datetime()), /cannot be told apart/],
    [() => t.union(t.int(), t.bigint()), /cannot be told apart/],
    [() => t.union(t.list(t.int()), t.set(t.int())), /cannot be told apart/],
    [() => t.union(t.list(t.string()), t.list(t.bytes())), /cannot be told apart/],
    [() => t.union(t.record(t.int()), t.map(t.string(), t.int())), /cannot be told apart/],
    [() => t.union(kind("a"), t.object({ kind: t.string() })), /literal field/],
    [() => fromPlain(classOf({ a: t.lazy("A", () => classOf({})) }), { a: {} }), /stored name A, found the class Doc/],
  ])("refuses %s", (define, message) => {
    expect(define).toThrow(DefinitionError);
    expect(define).toThrow(message);
  });

  test("reports every problem at once", () => {
    const { message } = errorOf(() => classOf({ "a,": t.int(), b: 5 }, { version: 3, migrations: { 2: migration() } }));
    expect(message.split("\n")).toHaveLength(3);
  });

  test("takes the values of a numeric TypeScript enum, not its reverse names", () => {
    expect(
      classOf({ f: t.enum("E", { 0: "Low", 5: "High", Low: 0, High: 5, Text: "Low" }) }).schema.fields.f.values,
    ).toEqual([0, 5, "Low"]);
  });
});

describe("constructor", () => {
  test("validates, and lists every issue", () => {
    const Doc = classOf({ a: t.int(), b: t.list(t.object({ c: t.float() })), label: t.string() });
    const error = errorOf(() => new Doc({ a: 1.5, b: [{ c: 1 }, { c: "high" }], lable: "x" }));
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues.map(({ path, message }) => `${path}: ${message}`)).toEqual([
      'lable: not a declared field. Did you mean "label"?',
      "a: expected an int, found 1.5",
      'b[1].c: expected a float, found "high"',
      "label: missing required field, expected a string",
    ]);
  });

  test("never shares a default", () => {
    const Part = classOf({ tags: t.list(t.string()) }, { name: "Part" });
    const Doc = classOf({
      nested: t.object({ list: t.list(t.int()).default([1]) }).default({}),
      part: t.of(Part).default(new Part({ tags: [] })),
      map: t.map(t.string(), t.set(t.int())).default(new Map([["a", new Set()]])),
      when: t.datetime().default(new Date(0)),
      raw: t.bytes().default(Buffer.from([1])),
      grid: t.ndarray().default(new NDArray(Int8Array.of(1))),
    });
    const untouched = toPlain(new Doc());
    for (const edited of [new Doc(), fromPlain(Doc, {})]) {
      edited.nested.list.push(2);
      edited.part.tags.push("x");
      edited.map.get("a").add(1);
      edited.when.setTime(5);
      edited.raw[0] = edited.grid.data[0] = 9;
    }
    expect(toPlain(new Doc())).toEqual(untouched);
  });

  test("runs on load, so that private state works and only fields are stored", () => {
    class Counter extends classOf({ start: t.int() }) {
      #next = this.start;
      cache = [];
      next() {
        return this.#next++;
      }
    }
    const loaded = fromPlain(Counter, { start: 4 });
    expect([loaded.next(), loaded.next()]).toEqual([4, 5]);
    expect(Object.keys(toPlain(loaded))).toEqual(["__versionable__", "start"]);
  });

  test("can refuse a load, which then names the place", () => {
    class Span extends classOf({ from: t.int() }, { name: "Span" }) {
      constructor(fields) {
        super(fields);
        if (this.from < 0) throw new RangeError("negative");
      }
    }
    const error = errorOf(() => fromPlain(classOf({ spans: t.list(Span) }), { spans: [{ from: -1 }] }));
    expect(error.message).toBe("spans[0]: the constructor of Span threw: negative");
    expect(error.cause).toBeInstanceOf(RangeError);
  });

  test("two classes on one definition each load as themselves", () => {
    const Base = classOf({});
    class One extends Base {}
    class Other extends Base {}
    for (let round = 0; round < 20; round++)
      for (const Class of [One, Other]) expect(fromPlain(Class, stored({}))).toBeInstanceOf(Class);
  });
});

describe("modifiers", () => {
  test.each([
    [t.int().min(1).max(3), 3, 4, "expected at most 3, found 4"],
    [t.float().min(0), 0, Number.NaN, "expected at least 0, found NaN"],
    [t.string().max(1), "🔬", "ab", "expected a length of at most 1, found 2"],
    [t.nullable(t.list(t.int())).min(1), null, [], "expected a length of at least 1, found 0"],
    [t.optional(t.union(t.int(), t.float()).min(0)), 0.5, -1, "expected at least 0, found -1"],
    [t.string().pattern(/^a/g), "ab", "b", 'expected text that matches /^a/, found "b"'],
    [t.int().check((n) => n % 2 === 0, "must be even"), 2, 3, "must be even, found 3"],
  ])("a constraint holds on construction, load and save (%#)", (type, good, bad, message) => {
    const Doc = classOf({ f: type });
    const value = fromPlain(Doc, toPlain(new Doc({ f: good })));
    expect(value.f).toEqual(good);
    value.f = bad;
    for (const run of [() => new Doc({ f: bad }), () => fromPlain(Doc, { f: bad }), () => toPlain(value)])
      expect(run).toThrow(`f: ${message}`);
  });

  test("a fallback replaces what fails, with a warning, but not what is missing", () => {
    const Doc = classOf({ gain: t.float().min(0).fallback(1) });
    const options = listening();
    expect(fromPlain(Doc, { gain: "high" }, options).gain).toBe(1);
    expect(options.seen).toEqual(['gain: expected a float, found "high". The fallback is used instead.']);
    expect(() => fromPlain(Doc, {})).toThrow(/missing required field/);
  });

  test("an alias loads, and may not disagree with the name", () => {
    const Doc = classOf({ label: t.string().alias("title") });
    expect(toPlain(fromPlain(Doc, { title: "a" }))).toMatchObject({ label: "a" });
    expect(fromPlain(Doc, { title: "a", label: "a" }).label).toBe("a");
    expect(() => fromPlain(Doc, { title: "a", label: "b" })).toThrow(/both "label" and its alias "title"/);
  });

  test("undefined under a default comes back undefined", () => {
    const Doc = classOf({ f: t.optional(t.int()).default(5) });
    expect(fromPlain(Doc, toPlain(Object.assign(new Doc(), { f: undefined }))).f).toBeUndefined();
  });
});

describe("options", () => {
  const fields = { label: t.string().default(""), inner: t.object({}).default({}) };

  test("unknown fields are kept and written back, with one warning each", () => {
    const options = listening();
    const Part = classOf(fields, { name: "Part" });
    const loaded = fromPlain(
      classOf({ parts: t.list(Part) }),
      { parts: [{ lable: [1] }, { lable: 2, inner: { x: null } }] },
      options,
    );
    expect(options.seen).toEqual([
      'parts[0].lable: Part has no such field; it is kept and written back. Did you mean "label"?',
      'parts[1].inner.x: Part has no such field; it is kept and written back. If such fields are expected, set unknown: "keep".',
    ]);
    expect(toPlain(loaded).parts).toMatchObject([{ lable: [1] }, { lable: 2, inner: { x: null } }]);
    expect(Object.keys(loaded.parts[0])).toEqual(["label", "inner"]);
  });

  test("or ignored, or refused", () => {
    expect(toPlain(fromPlain(classOf(fields, { unknown: "ignore" }), { x: 1 }))).not.toHaveProperty("x");
    expect(() => fromPlain(classOf(fields, { unknown: "error" }), { Label: "" })).toThrow(
      'Label: Doc has no such field. Did you mean "label"?',
    );
  });

  test("skipDefaults leaves out only what would load as the same value", () => {
    const Doc = classOf(
      {
        a: t.float().default(0),
        b: t.float().default(0),
        list: t.list(t.int()).default(() => []),
        at: t.datetime().default(() => new Date()),
      },
      { skipDefaults: true },
    );
    expect(Object.keys(toPlain(new Doc({ b: -0 })))).toEqual(["__versionable__", "b", "at"]);
  });

  test("oldNames load, and other names say what the data is", () => {
    const Doc = classOf({}, { oldNames: ["Paper"] });
    expect(fromPlain(Doc, stored({}, 1, "Paper"))).toBeInstanceOf(Doc);
    expect(() => fromPlain(Doc, stored({}, 1, "Scan"))).toThrow('expected Doc, found an object of the class "Scan"');
  });
});

describe("subclasses and unions", () => {
  class Shape extends classOf({ label: t.string().default("s") }, { name: "Shape" }) {
    shout() {
      return this.label.toUpperCase();
    }
  }
  class Disc extends Shape.extend({ name: "Disc", version: 1, fields: { radius: t.float() } }) {}
  class Ring extends Disc.extend({ name: "Ring", version: 1, fields: {} }) {}
  class Box extends Shape.extend({ name: "Box", version: 1, fields: {} }) {}
  Shape.register(Disc, Ring);
  const Scene = classOf({ shapes: t.list(Shape) });

  test("a registered subclass is restored, with inherited fields and methods", () => {
    const { shapes } = fromPlain(Scene, toPlain(new Scene({ shapes: [new Ring({ radius: 1 }), new Shape()] })));
    expect(shapes.map((shape) => [shape.constructor, shape.shout()])).toEqual([
      [Ring, "S"],
      [Shape, "S"],
    ]);
    expect(fromPlain(Disc, toPlain(shapes[0]))).toBeInstanceOf(Ring);
  });

  test("saving an unregistered one names the call", () => {
    expect(() => toPlain(new Scene({ shapes: [new Box()] }))).toThrow(/shapes\[0\]: .*Shape\.register\(Box\)/);
  });

  test("register refuses strangers and a name that is taken", () => {
    expect(() => Shape.register(Scene)).toThrow(/not a subclass/);
    expect(() => Shape.register(Shape.extend({ name: "Disc", version: 1, fields: {} }))).toThrow(/"Disc" is taken/);
  });

  test("a union of classes goes by the envelope, and does not guess without one", () => {
    const Doc = classOf({ f: t.union(Box, Disc) });
    expect(fromPlain(Doc, { f: stored({ radius: 1 }, 1, "Ring") }).f).toBeInstanceOf(Ring);
    expect(() => fromPlain(Doc, { f: { radius: 1 } })).toThrow(
      "f: expected an instance of Box or an instance of Disc, found an object",
    );
  });

  test("a union of objects goes by the literal field, and reports that member's issues", () => {
    const Doc = classOf({
      f: t.union(t.object({ kind: t.literal("a"), n: t.int() }), t.object({ kind: t.literal("b"), n: t.bigint() })),
    });
    expect(fromPlain(Doc, { f: { kind: "b", n: 1 } }).f).toEqual({ kind: "b", n: 1n });
    expect(() => fromPlain(Doc, { f: { kind: "b", n: true } })).toThrow("f.n: expected a bigint, found true");
  });

  test("a value that would load as another member fails the save", () => {
    const Doc = classOf({
      f: t.union(t.literal("AAAA"), t.bytes()),
      g: t.map(t.union(t.int(), t.string()), t.int()).default(new Map()),
    });
    expect(fromPlain(Doc, toPlain(new Doc({ f: Uint8Array.of(1) }))).f).toEqual(Uint8Array.of(1));
    expect(() => toPlain(new Doc({ f: new Uint8Array(3) }))).toThrow(/f: 3 bytes would load as another member/);
    expect(() => toPlain(new Doc({ f: "AAAA", g: new Map([["1", 1]]) }))).toThrow(
      /g: the key "1" would load as another value/,
    );
  });
});

test("validate gives every issue and never throws for bad data", () => {
  const Doc = classOf({ a: t.int(), b: t.list(t.string()) });
  expect(validate(Doc, { a: 1, b: [] })).toEqual({ ok: true, issues: [] });
  expect(validate(Doc, { b: [1] }).issues.map(({ keys }) => keys)).toEqual([["a"], ["b", 0]]);
  for (const data of [null, 5, [], stored({}, 2), { __versionable__: 1 }]) expect(validate(Doc, data).ok).toBe(false);
});

test("text from a file stays text in a message", () => {
  const { message } = errorOf(() =>
    fromPlain(classOf({ f: t.record(t.int()) }), { f: { "\x1b[2J\n": "\u009b31m\u202e" } }),
  );
  expect(message).toBe('f["\\u001b[2J\\n"]: expected an int, found "\\u009b31m\\u202e"');
});
