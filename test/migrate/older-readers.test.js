import {
  DefinitionError,
  decode,
  encode,
  fromPlain,
  MigrationError,
  migration,
  NDArray,
  t,
  toPlain,
  VersionError,
} from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf, errorOf, stored } from "../support/classes.js";

const at = (version, fields, options) => classOf(fields, { version, oldestVersion: version, ...options });

describe.each(BACKENDS)("$name", (backend) => {
  const kept = {
    whole: t.float(),
    floats: t.list(t.float()),
    big: t.bigint(),
    when: t.datetime(),
    token: t.bytes(),
    grid: t.ndarray(),
    none: t.nullable(t.int()),
  };
  const values = {
    whole: 2,
    floats: [Number.NaN, -0, 1],
    big: 2n ** 70n,
    when: new Date(5),
    token: Uint8Array.of(1),
    grid: new NDArray(Int8Array.of(1)),
    none: null,
  };
  const [oldFields, newFields] = [
    { ...kept, title: t.string() },
    { ...kept, label: t.string() },
  ];
  const Old = classOf(oldFields);

  test.each([
    ["declarative", migration().rename("label", "title")],
    ["function", ({ label, ...rest }) => ({ ...rest, title: label })],
    ["patch", [{ op: "move", from: "/label", path: "/title" }]],
    ["typed", migration.typed(newFields, oldFields, (next) => ({ ...next, title: next.label }))],
  ])("the old class reads what a %s downgrade wrote", (_, step) => {
    const New = at(2, newFields, { downgrades: [{ from: 2, to: 1, step }] });
    expect(through(backend, new New({ ...values, label: "a" }), Old, { asVersion: 1 })).toStrictEqual(
      new Old({ ...values, title: "a" }),
    );
  });

  test("nested classes go by name, in long lists and with shared references", () => {
    const OldPart = classOf({ tag: t.string() }, { name: "Piece" });
    const Part = at(
      2,
      { label: t.string().default("a") },
      {
        name: "Part",
        skipDefaults: true,
        downgrades: [{ from: 2, to: 1, name: "Piece", step: migration().rename("label", "tag") }],
      },
    );
    const value = new (classOf({ parts: t.list(Part) }))({ parts: Array(40).fill(new Part()) });
    for (const sharedRefs of [false, true]) {
      const { parts } = through(backend, value, classOf({ parts: t.list(OldPart) }), {
        asVersion: { Part: 1 },
        sharedRefs,
      });
      expect([parts[39].tag, parts[0] === parts[39]]).toEqual(["a", sharedRefs]);
    }
  });

  test("writeAliases serves readers of either name", () => {
    const New = classOf({ gains: t.list(t.float()).alias("weights") });
    const bytes = encode(new New({ gains: [Number.NaN] }), backend, { writeAliases: true });
    expect(decode(classOf({ weights: t.list(t.float()) }, { unknown: "ignore" }), bytes, backend).weights).toEqual([
      Number.NaN,
    ]);
    expect(decode(New, bytes, backend).gains).toEqual([Number.NaN]);
  });
});

describe("the path down", () => {
  const trail = (from, to) => ({ from, to, step: (data, mark = "") => ({ trail: `${data.trail}${mark}${to}` }) });
  const Doc = at(
    5,
    { trail: t.string() },
    { downgrades: [trail(5, 4), trail(4, 3), trail(3, 2), { ...trail(4, 2), hash: "abc123" }] },
  );
  const value = new Doc({ trail: "5" });

  test("is the shortest, and its functions get the context", () => {
    expect(toPlain(value, { asVersion: 2, context: ">" })).toEqual({
      __versionable__: { object: "Doc", version: 2, hash: "abc123" },
      trail: "5>4>2",
    });
    expect(toPlain(value, { asVersion: 3 })).toEqual({ __versionable__: { object: "Doc", version: 3 }, trail: "543" });
    expect(toPlain(value, { asVersion: 5 })).toEqual(toPlain(value));
  });

  test.each([1, 6, "2"])("must exist: %j", (asVersion) => {
    expect(() => toPlain(value, { asVersion })).toThrow(VersionError);
    expect(() => toPlain(value, { asVersion })).toThrow(/It can be written as 5, 4, 3, 2/);
  });

  test("is never used by a load", () => {
    expect(() => fromPlain(Doc, stored({ trail: "" }, 6))).toThrow(VersionError);
  });

  test("is checked at definition, and names a step that fails", () => {
    expect(() => at(2, {}, { downgrades: [trail(1, 2)] })).toThrow(DefinitionError);
    const Failing = at(2, {}, { downgrades: [{ from: 2, to: 1, step: (data) => data.no.such }] });
    expect(errorOf(() => toPlain(new Failing(), { asVersion: 1 }))).toMatchObject({
      constructor: MigrationError,
      fromVersion: 2,
    });
  });

  test("may not drop the target of a reference", () => {
    const Part = classOf({}, { name: "Part" });
    const Pair = at(2, { a: Part, b: Part }, { downgrades: [{ from: 2, to: 1, step: migration().drop("a") }] });
    const part = new Part();
    expect(() => toPlain(new Pair({ a: part, b: part }), { asVersion: 1, sharedRefs: true })).toThrow(
      /another field refers to/,
    );
  });
});
