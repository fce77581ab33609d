// JSON Schema, Zod and TypeScript describe the same documents, so they are held to the same verdicts.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encode, fromPlain, t } from "hashpin";
import { toJsonSchema, toTypeScript, toZod } from "hashpin/export";
import { describe, expect, test, vi } from "vitest";
import { linkedProject, node, ROOT, writeFiles } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import {
  Disc,
  define,
  EVERYTHING,
  Everything,
  ODD,
  Odd,
  Probe,
  quiet,
  Ring,
  Shape,
  stored,
  TREE,
  Tree,
  TYPES,
  warningsOf,
} from "./classes.js";
import { consume } from "./consumers.js";
import { BOARD, Board, board, Cloud, cloudWith, Store } from "./own-shapes.js";

const project = linkedProject(scratch()("project"), {}, ["zod"]);
const changed = (value, changes) => JSON.parse(JSON.stringify({ ...stored(value), ...changes }));
let modules = 0;

const JUDGES = {
  ajv: (Class, options, documents) => consume("ajv", { schemas: [toJsonSchema(Class, options)], documents }),
  "ajv, with separate files": (Class, options, documents) =>
    consume("ajv", { schemas: Object.values(toJsonSchema(Class, { ...options, separateFiles: true })), documents }),
  async zod(Class, options, documents) {
    const file = join(project, `schema${modules++}.js`);
    writeFileSync(file, toZod(Class, options));
    const module = await import(file);
    const schema = module[toJsonSchema(Class, options).title];
    return documents.map((document) => schema.safeParse(document).success);
  },
};

const Rules = define("Rules", {
  count: t.int().min(1).max(3),
  gain: t.nullable(t.float()).min(0),
  code: t
    .string()
    .min(2)
    .max(2)
    .pattern(/^a/)
    .pattern(/[b🔬]$/u),
  key: t.bytes().min(2).max(4),
  serial: t.bigint().min(0),
  few: t.record(t.int()).max(1),
  samples: t.typedArray(Int8Array).min(1),
});
const RULES = { count: 1, gain: 0, code: "ab", key: new Uint8Array(2), serial: 0n, few: {}, samples: new Int8Array(1) };
const base64 = (length) => Buffer.alloc(length).toString("base64");

const knot = t.lazy("Knot", () => Knot);
const Knot = define("Knot", {
  pair: t.tuple(t.int(), t.nullable(knot)),
  either: t.union(knot, t.string(), t.list(knot)).describe("Any of these"),
  named: t.map(t.literal("a", "b"), knot).max(1),
  few: t.optional(t.list(knot).max(2)),
});

const KNOT = new Knot({ pair: [1, null], either: "a", named: new Map() });

describe.each(Object.entries(JUDGES))("%s", (_, judge) => {
  async function expectVerdicts(Class, good, bad, options) {
    const verdicts = await judge(Class, { ...quiet, ...options }, [...good, ...bad]);
    expect(good.filter((_, index) => !verdicts[index])).toEqual([]);
    expect(bad.filter((_, index) => verdicts[good.length + index])).toEqual([]);
  }

  test("takes every type as toPlain gives it, and no other form", () => {
    const [first] = EVERYTHING;
    const envelope = stored(first).__versionable__;
    const wrong = [
      ...Object.entries(TYPES).flatMap(([name, [, , forms]]) => forms.map((form) => ({ [name]: form }))),
      ...[undefined, { ...envelope, version: 2 }, { ...envelope, object: "Other" }].map((__versionable__) => ({
        __versionable__,
      })),
      { stranger: 1 },
    ];
    const datetime = "2024-01-01T06:30:00.000001";
    const good = [...EVERYTHING, fromPlain(Everything, changed(first, { datetime }))].map((value) => stored(value));
    return expectVerdicts(
      Everything,
      good,
      wrong.map((changes) => changed(first, changes)),
    );
  });

  test("applies constraints as the class does", () => {
    const allowed = [
      {},
      { count: 3 },
      { gain: null },
      { gain: -0 },
      { gain: 1 / 0 },
      { code: "a🔬" },
      { serial: 2n ** 80n },
    ];
    const keys = [3, 4].map((length) => ({ key: new Uint8Array(length) }));
    const value = new Rules(RULES);
    const refused = [
      ...[
        { count: 0 },
        { count: 4 },
        { gain: -1 },
        { gain: "NaN" },
        { gain: "-Infinity" },
        { code: "bb" },
        { code: "aa" },
      ],
      ...[{ code: "abb" }, { key: base64(1) }, { key: base64(5) }, { serial: -1 }, { serial: `-${2n ** 80n}` }],
      ...[{ few: { a: 1, b: 2 } }, { samples: { ...stored(value).samples, shape: [0] } }],
    ];
    const good = [...allowed, ...keys].map((changes) => stored(new Rules({ ...RULES, ...changes })));
    return expectVerdicts(
      Rules,
      good,
      refused.map((changes) => changed(value, changes)),
    );
  });

  test("follows recursion", () => {
    const broken = stored(TREE);
    broken.meta.owner.trees.a.children = [1];
    return expectVerdicts(Tree, [stored(TREE)], [broken]);
  });

  test("applies constraints within recursion", () => {
    const inner = stored(KNOT);
    const wrong = [{ named: { c: inner } }, { few: [inner, inner, inner] }];
    return expectVerdicts(
      Knot,
      [changed(KNOT, { named: { a: inner }, few: [inner] })],
      wrong.map((changes) => changed(KNOT, changes)),
    );
  });

  test("takes a registered subclass at the root", () => {
    const disc = new Disc({ radius: 1 });
    return expectVerdicts(Shape, [stored(new Shape({})), stored(disc)], [changed(disc, { radius: undefined })]);
  });

  test("keeps odd names and texts", () =>
    expectVerdicts(
      Odd,
      [stored(ODD)],
      [{ "m/s": 1 }, { text: "a b" }, { toString: "a" }, { matched: "a" }].map((changes) => changed(ODD, changes)),
    ));

  test("allows for skipDefaults and preserved fields", () => {
    const fields = { a: t.int().default(1), b: t.optional(t.int()).default(2), c: t.object({ d: t.int().default(3) }) };
    const Sparse = define("Sparse", fields, { skipDefaults: true });
    const value = fromPlain(Sparse, { extra: 1, c: { more: 2 } }, quiet);
    value.b = undefined;
    expect(stored(value)).toMatchObject({ b: null, c: { more: 2 }, extra: 1 });
    return expectVerdicts(Sparse, [stored(value)], [changed(value, { c: undefined })]);
  });

  test("describes a file of its own shape", () => {
    const huge = new Board({ ...board, id: 2n ** 70n });
    const saved = JSON.parse(new TextDecoder().decode(encode(huge, "json")));
    const good = [BOARD, saved, stored(board), changed(board, { format: "1.1", extras: [{ type: "plugin" }] })];
    const wrong = [
      ...[{ format: "2.0" }, { format: undefined }, { "build:prod": undefined, build: "x" }, { id: 1.5 }],
      ...[
        { items: [{ type: "other" }] },
        { items: [{ type: "box", w: "wide" }] },
        { cells: [{ kind: "raw", runs: 1 }] },
      ],
      ...[{ outline: { name: "a", kids: [{ name: "b", kids: [1] }] } }, { depths: [1, [["a"]]] }],
    ];
    return expectVerdicts(
      Board,
      good,
      wrong.map((changes) => changed(board, changes)),
    );
  });

  test("describes a wrapper", () => {
    const wrong = [
      { version: 1, count: 1 },
      { version: 2, state: { count: 1 } },
      { version: 1, state: {} },
    ];
    return expectVerdicts(Store, [stored(new Store({ count: 1 }))], wrong);
  });

  test("takes the order of keys in an envelope", () => {
    const Ranked = define("Ranked", { ranks: t.map(t.int(), t.int()) });
    const document = stored(new Ranked({ ranks: new Map([2, 1].map((key) => [key, 0])) }));
    expect(document.__versionable__).toHaveProperty("order");
    return expectVerdicts(Ranked, [document], []);
  });

  test("knows the shape and the attributes of an array", () => {
    const exotic = { fill: Number.NaN, id: 2n ** 64n, raw: Uint8Array.of(1), other: [Infinity] };
    const good = [{}, exotic, { fill: 1e300, id: 5n }].map((attrs) => stored(cloudWith(attrs)));
    const [{ points }] = good;
    const wrong = [{ shape: [2, 2] }, { shape: [3] }, { attrs: undefined }, { attrs: { ...points.attrs, units: 1 } }];
    return expectVerdicts(
      Cloud,
      good,
      wrong.map((changes) => ({ ...good[0], points: { ...points, ...changes } })),
    );
  });

  test("takes references only with sharedRefs", async () => {
    const loop = new Tree({ children: [] });
    loop.children.push(loop);
    const document = stored(loop, { sharedRefs: true });
    await expectVerdicts(Tree, [document, stored(TREE)], [], { sharedRefs: true });
    await expectVerdicts(Tree, [], [document]);
  });
});

const Strict = define("Strict", {
  word: t.string().pattern(/^a$/i),
  price: t.decimal().min(0),
  serial: t.bigint().max(2n ** 64n),
  slots: t.map(t.int().min(0), t.int()),
  even: t.int().check((value) => value % 2 === 0, "expected an even number"),
});

test("Zod enforces what JSON Schema reports", async () => {
  expect(warningsOf(toJsonSchema, Strict)).toEqual([
    "Strict.even: not enforced: a check",
    "Strict.word: not enforced: pattern /^a$/i",
    "Strict.price: not enforced on a number stored as text: min 0",
    "Strict.serial: not enforced on a number stored as text: max 18446744073709551616",
    "Strict.slots: not enforced on a number stored as text: min 0",
  ]);
  expect(warningsOf(toZod, Knot)).toEqual(["Knot.named: not enforced on a recursive map: max 1"]);
  expect(warningsOf(toZod, Strict)).toEqual(["Strict.even: not enforced: a check"]);
  const value = new Strict({ word: "A", price: "1.5", serial: 2n ** 64n, slots: new Map([[0, 1]]), even: 2 });
  const changes = [
    {},
    { word: "b" },
    { price: "-1" },
    { serial: `${2n ** 64n + 1n}` },
    { serial: "x" },
    { slots: { "-1": 1 } },
  ];
  const documents = changes.map((each) => changed(value, each));
  expect(await JUDGES.zod(Strict, quiet, documents)).toEqual([true, false, false, false, false, false]);
  expect(JUDGES.ajv(Strict, quiet, documents)[0]).toBe(true);
});

test("warnings go to the console by default, and into the output", () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  expect(toTypeScript(Probe)).not.toContain("Not expressed");
  expect(warn).not.toHaveBeenCalled();
  expect(toTypeScript(Strict)).toContain("// - Strict.price: not enforced: min 0\n");
  expect(warn).toHaveBeenCalledWith("hashpin: Strict.price: not enforced: min 0");
  warn.mockRestore();
});

test("JSON Schema has descriptions and constant defaults, and is plain data", () => {
  const schema = toJsonSchema(
    define("Job", { tries: t.int().default(3).describe("How often"), at: t.datetime().default(() => new Date()) }),
  );
  expect(schema.properties.tries).toMatchObject({ type: "integer", default: 3, description: "How often" });
  expect(schema.properties.at).not.toHaveProperty("default");
  expect(JSON.parse(JSON.stringify(schema))).toStrictEqual(schema);
});

test("separate files have safe, distinct names, the entry point first", () => {
  expect(Object.keys(toJsonSchema(Tree, { separateFiles: true }))).toEqual([
    "Tree_v1.schema.json",
    "Forest_v1.schema.json",
  ]);
  const names = Object.keys(toJsonSchema(Odd, { ...quiet, separateFiles: true }));
  expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(11);
  for (const name of names) expect(name).toMatch(/^\w+\.schema\.json$/);
});

test("two classes of one name stay apart", async () => {
  const [One, Other] = [t.int(), t.string()].map((value) => define("Twin", { value }));
  const Inner = define("Inner", { twin: t.lazy("Twin", () => Other) });
  const Outer = define("Outer", { twin: One, inner: Inner });
  const document = stored(
    new Outer({ twin: new One({ value: 1 }), inner: new Inner({ twin: new Other({ value: "a" }) }) }),
  );
  for (const judge of Object.values(JUDGES))
    expect(await judge(Outer, {}, [document, { ...document, twin: document.inner.twin }])).toEqual([true, false]);
});

test.each(["typescript", "typescript5"])(
  "%s compiles the types and the Zod schemas, and holds values to them",
  (compiler) => {
    const cases = {
      Everything: [
        Everything,
        EVERYTHING,
        [{ int: "1" }, { mode: "other" }, { tuple: [1] }, { byMode: { x: 1 } }, { shape: {} }, { float: "1" }],
      ],
      Tree: [Tree, [TREE], [{ children: [{}] }, { meta: { owner: 1 } }]],
      AnyShape: [Shape, [new Disc({ radius: 1 })], [{ radius: true }]],
      Odd_one: [Odd, [Object.assign(new Odd(ODD), { toString: 1 })], [{ "m/s": 1 }]],
      Ring: [Ring, [new Ring({ label: "", radius: 1, hole: new Disc({ radius: 1 }) })], [{ hole: 1 }]],
      Knot: [Knot, [KNOT], [{ pair: [1, 1] }, { either: 1 }]],
      Strict: [Strict, [], []],
      Board: [Board, [board], [{ format: "2.0" }, { depths: "a" }, { outline: { name: "a", kids: [1] } }]],
      Store: [Store, [new Store({ count: 1 })], [{ state: {} }]],
      Cloud: [
        Cloud,
        [cloudWith({ fill: Number.NaN })],
        [{ points: { ...stored(cloudWith({})).points, shape: [2, 2] } }],
      ],
    };
    const files = {};
    for (const [name, [Class, values, wrong]] of Object.entries(cases)) {
      const uses = [
        ...values.map((value) => `take(${JSON.stringify(stored(value))});`),
        ...wrong.map((changes) => `// @ts-expect-error\ntake(${JSON.stringify(changed(values[0], changes))});`),
      ]
        .join("\n")
        .replaceAll("\u2028", "\\u2028");
      files[`${name}.ts`] = toTypeScript(Class, quiet);
      files[`${name}.zod.ts`] = toZod(Class, quiet);
      files[`${name}.use.ts`] =
        `import type { ${name} } from "./${name}.js";\ndeclare function take(value: ${name}): void;\n${uses}`;
      files[`${name}.zod.use.ts`] =
        `import type { z } from "zod";\nimport type { ${name} } from "./${name}.zod.js";\ndeclare function take(value: z.infer<typeof ${name}>): void;\n${uses}`;
    }
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: "nodenext",
      target: "es2022",
      types: [],
      skipLibCheck: true,
    };
    const folder = join(project, compiler);
    writeFiles(folder, { ...files, "tsconfig.json": JSON.stringify({ compilerOptions }) });
    const { stdout, status } = node([join(ROOT, "node_modules", compiler, "bin/tsc")], { cwd: folder });
    expect(stdout).toBe("");
    expect(status).toBe(0);
  },
);
