import { deepStrictEqual, notStrictEqual, ok, strictEqual, throws } from "node:assert";
import { NDArray } from "../../array/ndarray.js";
import { BackendError, HashpinError, VersionError } from "../../base/errors.js";
import type { Dict } from "../../base/objects.js";
import { decode, encode } from "../../codec/bytes.js";
import { fromPlain, toPlain } from "../../codec/plain.js";
import { Versioned } from "../../codec/versioned.js";
import { migration } from "../../migrate/builder.js";
import { t } from "../../schema/builders.js";
import type { Fields } from "../../schema/type.js";
import { type AnyClass, type Cases, subject } from "./harness.js";

/** A field of every kind that backends store in different ways, and what a step must see of it. */
const KINDS: [name: string, type: Fields[string], value: unknown, seen?: unknown][] = [
  ["flag", t.boolean(), true],
  ["flags", t.list(t.boolean()), [true, false]],
  ["whole", t.float(), 2],
  ["gap", t.float(), NaN],
  ["word", t.string(), "NaN"],
  ["small", t.bigint(), 5n, 5],
  ["large", t.bigint(), 2n ** 60n],
  ["none", t.nullable(t.int()), null],
  ["numbers", t.list(t.float()), [1, 2.5]],
  ["noItems", t.list(t.json()), []],
  ["noKeys", t.record(t.int()), {}],
  ["bySlot", t.map(t.int(), t.string()), new Map([[0, "a"]]), { 0: "a" }],
  ["token", t.bytes(), Uint8Array.of(0, 255, 16), "AP8Q"],
  ["when", t.datetime(), new Date(1500), "1970-01-01T00:00:01.500Z"],
  ["phase", t.complex(), { re: 1, im: -2 }, [1, -2]],
  ["trace", t.ndarray(), new NDArray(Float64Array.of(1, 2.5))],
];
const column = (pick: (kind: (typeof KINDS)[number]) => unknown): Dict =>
  Object.fromEntries(KINDS.map((kind) => [kind[0], pick(kind)]));

/** What concerns whole documents: versions, classes, references and damage. */
export const documentCases: Cases = {
  async "shows an untyped step the same values as every other backend"(harness) {
    const fields = column(([, type]) => type) as Fields;
    let seen: unknown;
    const watch = (data: Dict): void => {
      seen = data;
    };
    const Next = subject(fields, { version: 2, migrations: { 1: watch } });
    const value = new (subject(fields))(column(([, , given]) => given));
    await harness.through(value, Next, () =>
      deepStrictEqual(
        seen,
        column(([, , given, shown = given]) => shown),
      ),
    );
  },

  async "migrates nested instances, in short and long lists"(harness) {
    const OldPart = subject({ tag: t.string() }, { name: "Part" });
    const Part = subject(
      { label: t.string() },
      { name: "Part", version: 2, migrations: { 1: migration().rename("tag", "label") } },
    );
    for (const length of [1, 200]) {
      const labels = Array.from({ length }, (_, index) => `part ${index}`);
      const value = new (subject({ parts: t.list(OldPart) }))({ parts: labels.map((tag) => new OldPart({ tag })) });
      const expected = labels.map((label) => new Part({ label }));
      await harness.through(value, subject({ parts: t.list(Part) }), (loaded) =>
        deepStrictEqual(loaded.parts, expected),
      );
    }
  },

  async "restores subclasses, and fields named like the envelope's keys"(harness) {
    const Shape = Versioned({ name: "Shape", version: 1, fields: { version: t.string(), hash: t.int() } });
    const Disc = Shape.extend({ name: "Disc", version: 1, fields: { object: t.float() } });
    Shape.register(Disc);
    await harness.keeps(
      Shape,
      [new Shape({ version: "7", hash: 1 }), new Disc({ version: "", hash: 2, object: 3 })],
      t.list(Shape),
    );
  },

  async "writes back the fields that a class lacks"(harness) {
    const Full = subject(column(([, type]) => type) as Fields);
    const value = new Full(column(([, , given]) => given));
    const partial = fromPlain(subject({}), toPlain(value), { onWarning: () => {} });
    await harness.through(partial, Full, (loaded) => deepStrictEqual(loaded, value));
  },

  async "keeps the offset and microseconds of a loaded date"(harness) {
    const Class = subject({ when: t.datetime() });
    const when = "2025-03-09T08:05:01.123456+05:30";
    await harness.through(fromPlain(Class, { when }), Class, (loaded) => strictEqual(toPlain(loaded).when, when));
  },

  async "keeps shared instances and cycles with sharedRefs, and copies them without"(harness) {
    const Link: AnyClass = subject({ links: t.list(t.lazy("Subject", () => Link)) });
    const leaf = new Link({ links: [] });
    const root = new Link({ links: [leaf, leaf] });
    await harness.through(root, Link, ({ links }) => notStrictEqual(links[0], links[1]));
    leaf.links.push(root);
    const check = (loaded: typeof root): void =>
      ok(loaded.links[0] === loaded.links[1] && loaded.links[0].links[0] === loaded);
    await harness.through(root, Link, check, { sharedRefs: true });
  },

  async "refuses a newer version"({ backend }) {
    const bytes = encode(new (subject({}, { version: 2, oldestVersion: 2 }))({}), backend);
    throws(() => decode(subject({}), bytes, backend), VersionError);
  },

  async "leaves earlier results alone when it is called again"({ backend }) {
    const Class = subject({ token: t.bytes(), trace: t.ndarray() });
    const make = (fill: number): object =>
      new Class({ token: new Uint8Array(64).fill(fill), trace: new NDArray(new Uint8Array(64).fill(fill)) });
    const bytes = encode(make(1), backend);
    decode(Class, encode(make(2), backend), backend);
    const loaded = decode(Class, bytes, backend);
    bytes.fill(0);
    deepStrictEqual(loaded, make(1));
  },

  async "refuses empty, foreign and truncated input"({ backend }) {
    const Class = subject({ before: t.list(t.string()), after: t.string() }, { version: 2, oldestVersion: 2 });
    const bytes = encode(new Class({ before: ["a", "b", "c"], after: "d".repeat(200) }), backend);
    throws(() => decode(Class, new Uint8Array(0), backend), BackendError);
    throws(() => decode(Class, new Uint8Array(64).fill(0xc1), backend), HashpinError);
    throws(() => decode(Class, bytes.subarray(0, bytes.length >> 1), backend), HashpinError);
  },
};
