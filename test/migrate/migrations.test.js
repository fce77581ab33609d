import { DefinitionError, fromPlain, MigrationError, migration, NDArray, t, toPlain, VersionError } from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf, errorOf, listening, stored } from "../support/classes.js";

/** What a step makes of version 1 data. */
function migrated(step, data) {
  let result;
  const capture = (data) => {
    result = data;
  };
  fromPlain(
    classOf({ x: t.json().default(0) }, { version: 3, unknown: "ignore", migrations: { 1: step, 2: capture } }),
    stored(data),
  );
  return result;
}

describe("steps", () => {
  test.each([
    ["rename", migration().rename("a", "b"), { a: 0 }, { b: 0 }],
    ["rename of a missing field", migration().rename("a", "b"), { b: 1 }, { b: 1 }],
    ["a swap", migration().rename("a", "t").rename("b", "a").rename("t", "b"), { a: 1, b: 2 }, { a: 2, b: 1 }],
    [
      "add",
      migration()
        .add("a", [1])
        .add("b", () => 2)
        .add("c", 3),
      { c: null },
      { a: [1], b: 2, c: null },
    ],
    ["drop", migration().drop("a").drop("b"), { a: 1, c: 2 }, { c: 2 }],
    [
      "convert",
      migration()
        .convert("a", (a) => a * 2)
        .convert("b", Number),
      { a: 2 },
      { a: 4 },
    ],
    [
      "derive",
      migration()
        .derive("c", "a", (a) => -a)
        .derive("d", ["a", "c"], (a, c) => [a, c]),
      { a: 1 },
      { a: 1, c: -1, d: [1, -1] },
    ],
    ["split", migration().split("p", { x: ([x]) => x, p: ([, y]) => y }), { p: [1, 2] }, { x: 1, p: 2 }],
    ["merge", migration().merge(["x", "y"], "p", (x, y) => [x, y]), { x: 1, y: 2 }, { p: [1, 2] }],
    [
      "then",
      migration()
        .add("a", 1)
        .then((data) => ({ b: data.a }))
        .then([{ op: "move", from: "/b", path: "/c" }]),
      {},
      { c: 1 },
    ],
    [
      "dotted paths",
      migration().rename("a.b", "c.d").add("a.e", 1).drop("q.r").add("n.x", 1),
      { a: { b: 0 }, n: null },
      { a: { e: 1 }, c: { d: 0 }, n: null },
    ],
    ["a name with a dot", migration().rename("a.b", "c"), { "a.b": 1 }, { c: 1 }],
    ["a function that mutates", (data) => void data.list.push(2), { list: [1] }, { list: [1, 2] }],
    ["a function that returns", ({ a }) => ({ b: a }), { a: 1 }, { b: 1 }],
    [
      "a JSON Patch",
      [
        { op: "test", path: "/m~1s", value: { n: [1] } },
        { op: "copy", from: "/m~1s/n", path: "/list" },
        { op: "add", path: "/list/-", value: 3 },
        { op: "add", path: "/list/1", value: 2 },
        { op: "replace", path: "/list/0", value: null },
        { op: "remove", path: "/gone" },
      ],
      { "m/s": { n: [1] }, gone: 1, big: 2n ** 60n },
      { "m/s": { n: [1] }, list: [null, 2, 3], big: 2n ** 60n },
    ],
  ])("%s", (_, step, data, expected) => {
    const before = structuredClone(data);
    expect(migrated(step, data)).toEqual(expected);
    expect(data).toEqual(before);
  });

  test.each([
    ["rename onto a field that is there", migration().rename("a", "b"), /already has "b"/],
    ["returning {}", () => ({}), /empty object/],
    ["returning a promise", async () => Promise.reject(new Error("late")), /promise/],
    ["returning a number", () => 5, /found 5/],
    ["a converter that returns nothing", migration().convert("a", () => {}), /returned nothing/],
    ["an async converter", migration().convert("a", async () => 1), /promise/],
    ["a path through a number", migration().rename("a.x", "c"), /needs an object at "a", found 1/],
    ["a patch on a missing path", [{ op: "replace", path: "/c", value: 1 }], /"\/c"/],
    ["a patch on an inherited key", [{ op: "add", path: "/constructor/prototype/x", value: 1 }], /lacks/],
    ["a failed patch test", [{ op: "test", path: "/a", value: 2 }], /expected 2 at "\/a", found 1/],
  ])("%s names the class, the step and the cause", (_, step, message) => {
    const error = errorOf(() => migrated(step, { a: 1, b: 2 }));
    expect(error).toBeInstanceOf(MigrationError);
    expect(error.message).toMatch(/^Doc: the step from version 1 to 2 failed: /);
    expect(error.message).toMatch(message);
  });

  test("a step that throws keeps its error, its place and the version reached", () => {
    const cause = new TypeError("no unit");
    const fail = () => {
      throw cause;
    };
    const Part = classOf({}, { name: "Part", version: 3, migrations: { 1: migration(), 2: fail } });
    const error = errorOf(() => fromPlain(classOf({ parts: t.list(Part) }), { parts: [stored({}, 1, "Part")] }));
    expect(error).toMatchObject({ code: "MIGRATION", fromVersion: 2, path: "parts[0]", cause });
  });

  test("a step may give real values, and an added one is never shared", () => {
    const Part = classOf({ n: t.int() }, { name: "Part" });
    const fields = {
      when: t.datetime(),
      tags: t.set(t.string()),
      ids: t.map(t.int(), t.bytes()),
      part: Part,
      grid: t.ndarray(),
      list: t.list(t.int()),
    };
    const values = () => ({
      when: new Date(5),
      tags: new Set(["a"]),
      ids: new Map([[1, Uint8Array.of(2)]]),
      part: new Part({ n: 1 }),
      grid: new NDArray(Int8Array.of(1)),
      list: [1],
    });
    const adding = Object.entries(values()).reduce((step, [name, value]) => step.add(name, value), migration());
    for (const step of [
      adding,
      values,
      migration()
        .then(values)
        .then(() => {}),
    ]) {
      const Doc = classOf(fields, { version: 2, migrations: { 1: step } });
      const edited = fromPlain(Doc, stored({}));
      edited.list.push(2);
      edited.part.n = edited.grid.data[0] = 7;
      expect({ ...fromPlain(Doc, stored({})) }).toEqual(values());
    }
  });

  test("a builder can be awaited", async () => {
    expect(migrated(await migration().rename("a", "b"), { a: 1 })).toEqual({ b: 1 });
  });
});

describe("typed steps", () => {
  const Part = classOf(
    { label: t.string() },
    { name: "Part", version: 2, migrations: { 1: migration().rename("tag", "label") } },
  );
  const first = { at: t.datetime(), part: Part };
  const second = { year: t.bigint(), parts: t.list(Part), note: t.string().default("none") };
  const step = migration.typed(first, second, (old) => ({
    ...old,
    year: BigInt(old.at.getUTCFullYear()),
    parts: [old.part],
  }));
  const Doc = classOf(second, { version: 2, migrations: { 1: step } });
  const data = { at: "2001-01-01T00:00:00Z", part: stored({ tag: "a" }, 1, "Part") };

  test("get decoded values, and carry unknown fields along", () => {
    const loaded = fromPlain(Doc, stored({ ...data, extra: 1 }), listening());
    expect({ ...loaded }).toEqual({ year: 2001n, parts: [new Part({ label: "a" })], note: "none" });
    expect(toPlain(loaded).extra).toBe(1);
  });

  test("validate both ends", () => {
    expect(() => fromPlain(Doc, stored({ ...data, at: 5 }))).toThrow(/version 1 to 2 failed: at: expected a datetime/);
    const Wrong = classOf(second, {
      version: 2,
      migrations: { 1: migration.typed(first, second, () => ({ year: 1, parts: [] })) },
    });
    expect(() => fromPlain(Wrong, stored(data))).toThrow(/failed: year: expected a bigint, found 1/);
  });

  test("must meet each other and the class", () => {
    expect(() => classOf(first, { version: 2, migrations: { 1: step } })).toThrow(
      /ends with other fields than the class has/,
    );
    expect(() => classOf(second, { version: 3, migrations: { 1: step, 2: step } })).toThrow(
      /than the one from version 2 starts with/,
    );
  });
});

describe("chains", () => {
  test.each([
    [{ version: 3, migrations: { 1: migration() } }, /no step from version 2 to 3/],
    [
      { version: 2, migrations: { 1: migration(), 2: migration() } },
      /A key is the version that its step upgrades from/,
    ],
    [{ version: 2, migrations: { 1: migration } }, /expected migration\(\)/],
    [{ version: 2, migrations: { 1: [{ op: "delete", path: "/a" }] } }, /not a JSON Patch operation/],
  ])("a faulty one fails at definition (%#)", (options, message) => {
    expect(() => classOf({}, options)).toThrow(DefinitionError);
    expect(() => classOf({}, options)).toThrow(message);
  });

  const Doc = classOf(
    { b: t.int() },
    { version: 3, oldestVersion: 2, migrations: { 2: migration().rename("a", "b") } },
  );

  test("versions outside it are refused, with both versions named", () => {
    expect(() => fromPlain(Doc, stored({}, 4))).toThrow(
      new VersionError("Doc is stored at version 4, but this program has version 3. Upgrade the program to read it."),
    );
    expect(() => fromPlain(Doc, stored({}, 1))).toThrow(/version 1, but the oldest that this program reads is 2/);
  });

  test("a root with no envelope needs assumeVersion or unversioned", () => {
    expect(() => fromPlain(Doc, { a: 1 })).toThrow(/assumeVersion.*unversioned/);
    expect(fromPlain(Doc, { a: 1 }, { assumeVersion: 2 }).b).toBe(1);
    expect(fromPlain(Doc, stored({ b: 1 }, 3), { assumeVersion: 2 }).b).toBe(1);
    const options = { version: 2, migrations: { 1: migration().rename("a", "b") } };
    expect(fromPlain(classOf({ b: t.int() }, { ...options, unversioned: 1 }), { a: 1 }).b).toBe(1);
    expect(
      fromPlain(classOf({ b: t.int() }, { ...options, unversioned: ([version, data]) => ({ version, data }) }), [
        1,
        { a: 1 },
      ]).b,
    ).toBe(1);
  });

  test("a nested object with no envelope is current, with a warning", () => {
    const options = listening();
    expect(fromPlain(classOf({ docs: t.list(Doc) }, { name: "Top" }), { docs: [{ b: 1 }] }, options).docs[0].b).toBe(1);
    expect(options.seen).toEqual(["docs[0]: this Doc has no __versionable__ envelope, so it is read as version 3"]);
  });

  test("envelopes of versionable 0.1 load, and a higher format is refused", () => {
    const old = { __OBJECT__: "Doc", __VERSION__: 2, __HASH__: "abc" };
    const Top = classOf({ doc: Doc }, { name: "Top" });
    expect(fromPlain(Doc, { __versionable__: old, a: 1 }).b).toBe(1);
    expect(fromPlain(Top, { doc: { ...old, a: 1 } }).doc.b).toBe(1);
    expect(() => fromPlain(Doc, { __versionable__: { object: "Doc", version: 3, format: 3 }, b: 1 })).toThrow(
      /format 3.*Upgrade hashpin/,
    );
  });

  test.each(BACKENDS)("an old child migrates in any container, before validation, from $name", (backend) => {
    const Old = classOf({ tag: t.string() }, { name: "Part" });
    const New = classOf(
      { label: t.string(), gain: t.float() },
      { name: "Part", version: 2, migrations: { 1: migration().rename("tag", "label").add("gain", 1) } },
    );
    const holder = (Part, part) => {
      const Holder = classOf({
        list: t.list(t.list(Part)),
        map: t.map(t.int(), t.nullable(Part)),
        tuple: t.tuple(t.int(), t.record(t.union(Part, t.int()))),
        object: t.object({ set: t.set(Part) }),
      });
      return new Holder({
        list: [Array(40).fill(part)],
        map: new Map([[1, part]]),
        tuple: [1, { a: part }],
        object: { set: new Set([part]) },
      });
    };
    const expected = holder(New, new New({ label: "a", gain: 1 }));
    expect(through(backend, holder(Old, new Old({ tag: "a" })), expected.constructor)).toStrictEqual(expected);
  });
});
