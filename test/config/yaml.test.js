import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { load, migration, t, toPlain, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
import { yaml } from "hashpin/yaml";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const path = scratch();
const define = (fields, options) => Versioned({ name: "C", version: options?.migrations ? 2 : 1, fields, ...options });
const envelope = ({ schema }, version = schema.version) =>
  `__versionable__: {object: ${schema.name}, version: ${version}, hash: "${schema.hash}"}\n`;
const refuse = ({ message }) => expect.fail(message);

/** The text of a file at version 1 after an update, without its envelope. */
async function edited(Class, text, change = () => {}, onWarning = refuse) {
  const file = path("c.yaml");
  writeFileSync(file, text + envelope(Class, 1));
  const value = await configFile(Class, file, { backup: false, onWarning }).update(change);
  expect(toPlain(await load(Class, file, { onWarning }))).toEqual(toPlain(value));
  return readFileSync(file, "utf8").replace(/^__versionable__: {.*\n/m, "");
}

const HANDWRITTEN = `%YAML 1.2
---
# Viewer settings

port:    0x50      # aligned
debug: yes
release: 1.10
name: "quoted"   # why
nothing:
ratio: 2
window:   # in pixels
    # wide
    size: [800,600]
    title: |   # literal
      # not a comment
      two

# hosts, by priority
hosts:
  # first
  - a   # one
  # second
  - b
tags: [z, a]
gains: [0.1, 2]
`;
const Viewer = define({
  name: t.string(),
  debug: t.boolean(),
  release: t.string(),
  port: t.int(),
  ratio: t.float(),
  nothing: t.nullable(t.string()),
  hosts: t.list(t.string()),
  window: t.object({ title: t.string(), size: t.tuple(t.int(), t.int()) }),
  tags: t.list(t.string()),
  gains: t.ndarray("float32"),
});

test.each([
  ["nothing", () => {}, "", ""],
  ["a number", (c) => ({ port: c.port + 1 }), "0x50", "81"],
  ["quoted text", () => ({ name: "other" }), "quoted", "other"],
  ["text that needs quotes", () => ({ release: "no" }), "1.10", "'no'"],
  ["a null", () => ({ nothing: "x" }), "nothing:", "nothing: x"],
  ["a flow list", (c) => c.tags.push("x, y"), "[z, a]", '[z, a, "x, y"]'],
  ["a block scalar", (c) => Object.assign(c.window, { title: "x" }), /\| {3}# literal\n.*\n.*two/, "x   # literal"],
  ["the order of a list", (c) => c.hosts.reverse(), /( {2}# first\n.*\n)(.*\n.*\n)/, "$2$1"],
  ["the start of a list", (c) => c.hosts.unshift("new"), "hosts:\n", "hosts:\n  - new\n"],
  ["a list, emptied", () => ({ hosts: [] }), /hosts:\n(.*\n){4}/, "# first\n# second\nhosts: []\n"],
])("changing %s leaves every other byte", async (_, change, before, after) => {
  expect(await edited(Viewer, HANDWRITTEN, change)).toBe(HANDWRITTEN.replace(before, after));
});

test("comments and places follow renames, splits, patches, aliases and moves into objects", async () => {
  const Class = define(
    {
      server: t.object({ host: t.string() }),
      theme: t.string(),
      width: t.int(),
      height: t.int(),
      user: t.string(),
      level: t.int().alias("verbosity"),
      guessed: t.string(),
      added: t.int().default(7),
    },
    {
      migrations: {
        1: migration()
          .rename("colour", "theme")
          .convert("theme", (theme) => theme.toUpperCase())
          .rename("host", "server.host")
          .split("size", { width: (size) => size[0], height: (size) => size[1] })
          .drop("debug")
          .then([{ op: "move", from: "/login", path: "/user" }])
          .then(({ old, ...rest }) => ({ ...rest, guessed: old })),
      },
    },
  );
  const before = `# top
debug: true
# who
login: me  # me
# looks
colour: dark # or light
# where
host: example.test # dns
size: [3, 4] # px
verbosity: 2 # loud
old: value # by a function
`;
  expect(await edited(Class, before)).toBe(`# top
# who
user: me  # me
# looks
theme: DARK # or light
server:
  # where
  host: example.test # dns
width: 3 # px
level: 2 # loud
guessed: value # by a function
height: 4
added: 7
`);
});

test("nested instances follow their own steps", async () => {
  const Probe = Versioned({
    name: "P",
    version: 2,
    fields: { label: t.string(), gain: t.int() },
    migrations: { 1: migration().rename("tag", "label") },
  });
  const list = (key, version) =>
    `probes:\n# left\n- ${key}: a # A\n  gain: 1\n  ${envelope(Probe, version)}- gain: 2\n  # B\n  ${key}: b\n  ${envelope(Probe, version)}`;
  const text = await edited(define({ probes: t.list(Probe) }), list("tag", 1));
  expect(text.replace(/hash: .*}/g, "")).toBe(list("label", 2).replace(/hash: .*}/g, ""));
});

test("anchors, aliases and merge keys stay while they still mean the right value", async () => {
  const Pair = t.object({ a: t.int(), b: t.int() });
  const Class = define({ base: Pair, copy: Pair, child: Pair });
  const text = "base: &base # shared\n  a: 1\n  b: 2\ncopy: *base\nchild:\n  <<: *base\n  b: 3\n";
  expect(await edited(Class, text, (c) => c.child.b++)).toBe(text.replace("b: 3", "b: 4"));
  expect(await edited(Class, text, (c) => c.base.a++)).toBe(
    "base: &base # shared\n  a: 2\n  b: 2\ncopy:\n  a: 1\n  b: 2\nchild:\n  <<: *base\n  b: 3\n  a: 1\n",
  );
});

test("a default that the user typed stays under skipDefaults, and no other is added", async () => {
  const Class = define({ a: t.int().default(1), b: t.int().default(2), c: t.int().default(3) }, { skipDefaults: true });
  expect(await edited(Class, "a: 1 # mine\nb: 5\n", () => ({ b: 2 }))).toBe("a: 1 # mine\nb: 2\n");
});

test("a set keeps the user's order", async () => {
  const Class = define({ s: t.set(t.string()) });
  expect(await edited(Class, "s:\n- z # last\n- b\n", (c) => c.s.add("a"))).toBe("s:\n- z # last\n- b\n- a\n");
});

test("a spelling that would now be misread is replaced", async () => {
  expect(await edited(define({ any: t.json() }), "any: 1.10 # c\n", () => ({ any: "1.10" }))).toBe("any: '1.10' # c\n");
});

test.each(["\r\n", "\r"])("the line break %j and a byte-order mark stay", async (lineBreak) => {
  const file = path("windows.yaml");
  const Class = define({ a: t.int() });
  const text = `\ufeff# c\na: 1\n${envelope(Class)}`.replaceAll("\n", lineBreak);
  writeFileSync(file, text);
  await configFile(Class, file).update((c) => c.a++);
  expect(readFileSync(file, "utf8")).toBe(text.replace("a: 1", "a: 2"));
});

test("a wrapper of another tool is lifted away", async () => {
  const Class = define({ a: t.int() }, { unversioned: ({ version, data }) => ({ version, data }) });
  const file = path("wrapped.yaml");
  writeFileSync(file, "version: 1\ndata:\n  # mine\n  a: 1 # one\n");
  await configFile(Class, file, { onWarning: refuse }).update((c) => c.a++);
  expect(readFileSync(file, "utf8")).toMatch(/^# mine\na: 2 # one\n__versionable__/);
});

test("a layout that cannot be edited is written anew, with a backup and a warning", async () => {
  const file = path("flow.yaml");
  writeFileSync(file, "{ a: 1, # mine\n}\n");
  const warnings = [];
  await configFile(define({ a: t.int() }), file, { onWarning: ({ code }) => warnings.push(code) }).update((c) => c.a++);
  expect([warnings, readFileSync(`${file}.bak`, "utf8")]).toEqual([["COMMENTS_LOST"], "{ a: 1, # mine\n}\n"]);
});

test("any run of values keeps the comments around them", async () => {
  const Class = define({ any: t.json() });
  const key = fc.constantFrom("a", "b", "no", "1", "x y", "#", "<<", "", "__proto__", "k: v");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      key,
      fc.constantFrom(null, true, 1, 1.5, "a\nb"),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(key, tie("value"), { maxKeys: 3 }),
    ),
  }));
  let text = "# top\nany: [0] # side\n# end\n";
  for (const any of fc.sample(value, { seed: 7, numRuns: 250 })) {
    text = await edited(Class, text, (c) => Object.assign(c, { any }));
    expect(text).toMatch(/^# top\nany:.* # side\n(.*\n)*# end\n$/);
  }
});

test("a backend that is spread from YAML's keeps comments under any name", async () => {
  const Class = define({ n: t.int() });
  const file = path("c.conf");
  writeFileSync(file, `n: 1 # why\n${envelope(Class)}`);
  const backend = { ...yaml, name: "conf", extensions: [".conf"] };
  await configFile(Class, file, { backend, onWarning: refuse }).update(() => ({ n: 2 }));
  expect(readFileSync(file, "utf8")).toBe(`n: 2 # why\n${envelope(Class)}`);
});

test("an update says which ignored keys it erases, and a read does not", async () => {
  const file = path("ignored.json");
  const messages = [];
  writeFileSync(file, '{"n":1,"extra":2}');
  const Class = define({ n: t.int() }, { unknown: "ignore" });
  const config = configFile(Class, file, { onWarning: ({ message }) => messages.push(message) });
  await config.read();
  await config.update(() => ({ n: 2 }));
  expect(messages).toEqual([expect.stringContaining("will lack extra")]);
});
