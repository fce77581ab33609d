import fc from "fast-check";
import { decode, defineBackend, encode, fromPlain, toPlain, Versioned } from "hashpin";
import { expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { exact } from "../support/exact.js";
import { randomInstance } from "../support/random-schemas.js";

const settings = {
  seed: Number(process.env.SEED ?? 2026),
  numRuns: Number(process.env.RUNS ?? 300),
  endOnFailure: true,
};
const minimal = defineBackend({
  name: "minimal",
  extensions: [".min"],
  encode: (tree) => JSON.stringify(tree),
  decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
});
const backend = (name) => BACKENDS.find((known) => known.name === name);
const WAYS = [
  ...[...BACKENDS, minimal].map((known) => [known.name, known, {}]),
  ["yaml with comments", backend("yaml"), { commentDefaults: true }],
  ["toml with comments", backend("toml"), { commentDefaults: true }],
  ["msgpack with shared references", backend("msgpack"), { sharedRefs: true }],
];

/** The one value that a built-in backend refuses here is a null in a TOML list. */
function encodeIfPossible(value, known, options) {
  try {
    return encode(value, known, options);
  } catch (error) {
    if (known.name === "toml" && /null in a list/.test(error.message)) return undefined;
    throw error;
  }
}

test.each(WAYS)("a random value of a random schema comes back exactly from %s", (_, known, options) => {
  fc.assert(
    fc.property(randomInstance, ({ Class, value }) => {
      const bytes = encodeIfPossible(value, known, options);
      fc.pre(bytes !== undefined);
      expect(exact(decode(Class, bytes, known))).toEqual(exact(value));
    }),
    settings,
  );
});

test("and from plain data", () => {
  fc.assert(
    fc.property(randomInstance, ({ Class, value }) => {
      expect(exact(fromPlain(Class, toPlain(value)))).toEqual(exact(value));
    }),
    settings,
  );
});

test("an untyped step sees the same values from every backend, and what it leaves alone survives", () => {
  fc.assert(
    fc.property(randomInstance, ({ Class, fields, value }) => {
      let seen;
      const watch = (data) => {
        seen = exact(data);
      };
      const Next = Versioned({ name: Class.schema.name, version: 2, fields, migrations: { 1: watch } });
      const views = WAYS.filter(([, , options]) => !options.sharedRefs).flatMap(([, known, options]) => {
        const bytes = encodeIfPossible(value, known, options);
        if (!bytes) return [];
        seen = undefined;
        expect(exact({ ...decode(Next, bytes, known) })).toEqual(exact({ ...value }));
        return [seen];
      });
      expect(views[0]).toBeDefined();
      for (const view of views) expect(view).toEqual(views[0]);
    }),
    { ...settings, numRuns: settings.numRuns / 2 },
  );
});
