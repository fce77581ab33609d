import { fromPlain, migratePlain, migration, t, toPlain, Versioned } from "hashpin";
import { describe, expect, test } from "vitest";

const stored = (object, version, data) => ({ __versionable__: { object, version }, ...data });

describe("a step that picks a subclass", () => {
  class Shape extends Versioned({
    name: "Shape",
    version: 2,
    fields: {},
    migrations: {
      1: ({ kind, size }) => new ({ Disc, Loose, Holder })[kind](kind === "Holder" ? { shapes: [] } : { size }),
    },
  }) {}
  class Disc extends Shape.extend({ name: "Disc", version: 1, fields: { size: t.int() } }) {}
  class Loose extends Shape.extend({ name: "Loose", version: 1, fields: { size: t.int() } }) {}
  class Holder extends Versioned({ name: "Holder", version: 1, fields: { shapes: t.list(Shape) } }) {}
  Shape.register(Disc);
  const old = (kind) => stored("Shape", 1, { kind, size: 3 });

  test("gives that instance, at any depth and however often", () => {
    const { shapes } = fromPlain(Holder, stored("Holder", 1, { shapes: Array(40).fill(old("Disc")) }));
    expect(shapes).toStrictEqual(Array(40).fill(new Disc({ size: 3 })));
    expect(migratePlain(Shape, old("Disc"))).toEqual(toPlain(shapes[0]));
  });

  test("is refused for a class that could not be loaded there", () => {
    expect(() => fromPlain(Shape, old("Loose"))).toThrow(/Call Shape.register\(Loose\)/);
    expect(() => fromPlain(Shape, old("Holder"))).toThrow(/no subclass of Shape/);
  });
});

describe("inherit", () => {
  const ends = [{ s: t.int() }, { ms: t.int() }];
  const sub = (step, own = migration().inherit("Base", 1)) =>
    Versioned({ name: "Base", version: 2, fields: ends[1], migrations: { 1: step } })
      .extend({ name: "Mid", version: 2, fields: { a: t.int() }, migrations: { 1: own } })
      .extend({ name: "Sub", version: 2, fields: { b: t.int() }, migrations: { 1: migration().inherit("Mid", 1) } });

  test.each([
    ["declarative", migration().merge(["s"], "ms", (s) => s * 1000)],
    ["function", ({ s }) => ({ ms: s * 1000 })],
    ["typed", migration.typed(...ends, ({ s }) => ({ ms: s * 1000 }))],
  ])("runs a base's %s step, and keeps the fields of the subclass", (_, step) => {
    expect({ ...fromPlain(sub(step), stored("Sub", 1, { s: 2, a: 1, b: 3 })) }).toEqual({ ms: 2000, a: 1, b: 3 });
  });

  test("fails at definition if there is no such step", () => {
    expect(() => sub(migration(), migration().inherit("Base", 2))).toThrow(/Base has no step from version 2/);
    expect(() => sub(migration(), migration().inherit("Bsae", 1))).toThrow(/does not extend "Bsae"/);
  });
});

describe("migratePlain", () => {
  const options = {
    name: "Doc",
    version: 3,
    fields: { c: t.float(), at: t.datetime() },
    migrations: { 1: migration().rename("a", "b").add("at", new Date(0)), 2: migration().rename("b", "c") },
  };
  const Doc = Versioned(options);

  test("stops at a version, with data that survives JSON and loads", () => {
    const halfway = JSON.parse(
      JSON.stringify(migratePlain(Doc, Object.freeze(stored("Doc", 1, { a: NaN })), { to: 2 })),
    );
    expect(halfway.__versionable__).toMatchObject({ object: "Doc", version: 2 });
    expect(Object.keys(halfway).sort()).toEqual(["__versionable__", "at", "b"]);
    expect({ ...fromPlain(Doc, halfway) }).toEqual({ c: NaN, at: new Date(0) });
  });

  test("writes a version key of the file's own", () => {
    const Own = Versioned({ ...options, envelope: { key: "v", wrap: "state" } });
    expect(migratePlain(Own, { v: 2, state: { b: 1 }, x: 0 })).toEqual({ v: 3, state: { c: 1 }, x: 0 });
  });

  test.each([1, 4, "2"])("refuses to go from 2 to %j", (to) => {
    expect(() => migratePlain(Doc, stored("Doc", 2, {}), { to })).toThrow(/from the stored 2 up to 3/);
  });
});
