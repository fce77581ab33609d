import {
  countMigrations,
  entries,
  fromPlain,
  getPath,
  load,
  migration,
  observeMigrations,
  save,
  setPath,
  t,
  toPlain,
  ValidationError,
} from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf, errorOf, stored } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Probe = classOf({ label: t.string(), gain: t.float().min(0).default(1) }, { name: "Probe" });
const Doc = classOf({
  name: t.string(),
  login: t.object({ user: t.string().default(""), token: t.optional(t.string()) }).default({}),
  probes: t.list(Probe).default([]),
  slots: t.map(t.int(), t.string()).max(1).default(new Map()),
  units: t.record(t.json()).default({}),
});
const make = (count = 1) =>
  new Doc({
    name: "n",
    login: { user: "u", token: "secret" },
    probes: Array.from({ length: count }, () => new Probe({ label: "p", gain: 2 })),
    slots: new Map([[3, "c"]]),
    units: { "m.s": [1] },
  });

describe("only and omit", () => {
  test.each(BACKENDS)("leave fields out of a $name file, in every element of a list", async (backend) => {
    const file = at(`omit${backend.extensions[0]}`);
    await save(make(40), file, { omit: ["login.token", "probes.gain", 'units["m.s"]'], tables: true });
    const loaded = await load(Doc, file);
    expect([loaded.login, loaded.probes[39].gain, loaded.units, loaded.slots.size]).toEqual([{ user: "u" }, 1, {}, 1]);
  });

  test("only keeps the way to what it names", () => {
    const { __versionable__, ...fields } = toPlain(make(), { only: ["login.user", "probes[*].label"] });
    expect(fields).toEqual({ login: { user: "u" }, probes: [{ __versionable__: expect.anything(), label: "p" }] });
  });

  test.each(BACKENDS)("on a load from $name give defaults, but never invent a required field", async (backend) => {
    const file = at(`whole${backend.extensions[0]}`);
    await save(make(40), file, { tables: true });
    const loaded = await load(Doc, file, { only: ["name", "probes.label"] });
    expect([loaded.name, loaded.login, loaded.probes[39].gain]).toEqual(["n", { user: "" }, 1]);
    await expect(load(Doc, file, { omit: ["name"] })).rejects.toThrow(
      /name: missing required field.*only and omit cannot leave it out/,
    );
    await expect(load(Doc, file, { omit: ["login"], upgradeInPlace: true })).rejects.toThrow(/would be lost/);
  });

  test("refuse a path that names nothing", () => {
    expect(() => toPlain(make(), { omit: ["login.tokn"] })).toThrow(
      'omit: Doc has no field "login.tokn". Did you mean "token"?',
    );
    for (const path of ["name.length", "probes.0", "a..b", 'units["m.s"].x'])
      expect(() => toPlain(make(), { only: [path] })).toThrow(ValidationError);
  });
});

describe("paths", () => {
  test("entries lists fields, or every innermost value under a path that getPath takes", () => {
    const value = make();
    expect(entries(value)).toEqual(Object.entries(value));
    const deep = entries(value, { deep: true });
    expect(deep.map(([path]) => path)).toEqual([
      "name",
      "login.user",
      "login.token",
      "probes[0].label",
      "probes[0].gain",
      'slots["3"]',
      'units["m.s"][0]',
    ]);
    expect(deep.map(([path]) => getPath(value, path))).toEqual(["n", "u", "secret", "p", 2, "c", 1]);
  });

  test("setPath writes in place", () => {
    const value = make();
    setPath(value, "probes.0.gain", 5);
    setPath(value, ["slots", 3], "d");
    setPath(value, "login", {});
    setPath(value, "units.__proto__", { polluted: true });
    expect([
      value.probes[0].gain,
      value.slots.get(3),
      value.login,
      Object.keys(value.units),
      value.units.polluted,
    ]).toEqual([5, "d", { user: "" }, ["m.s", "__proto__"], undefined]);
  });

  test.each([
    ["probes[0].gain", -1, "probes[0].gain: expected at least 0, found -1"],
    ["probes[1].gain", 1, "probes[1]: there is no such place in a list of 1."],
    ["probes[0].gian", 1, 'Did you mean "gain"?'],
    ["slots.4", "e", "slots: expected a length of at most 1, found 2"],
    ["slots.x", "e", "slots.x: expected an int"],
    ["constructor.prototype.x", 1, "no such place"],
    ["units.constructor.x", 1, "no such place"],
    ["name", undefined, "name: expected a string, found nothing"],
  ])("setPath refuses %s = %j and changes nothing", (path, next, message) => {
    const value = make();
    expect(() => setPath(value, path, next)).toThrow(message);
    expect(value).toStrictEqual(make());
  });
});

describe("observers", () => {
  const Part = classOf(
    { b: t.int() },
    { name: "Part", version: 3, migrations: { 1: migration().rename("a", "b"), 2: migration() } },
  );
  const List = classOf({ parts: t.list(Part) });

  test("hear before, after and error, until they stop", () => {
    const heard = [];
    const stop = observeMigrations(
      Object.fromEntries(["before", "after", "error"].map((hook) => [hook, (event) => heard.push([hook, event])])),
    );
    const error = errorOf(() =>
      fromPlain(List, {
        parts: [stored({ b: 1 }, 3, "Part"), stored({ b: 1 }, 2, "Part"), stored({ a: 1, b: 1 }, 1, "Part")],
      }),
    );
    stop();
    fromPlain(Part, stored({ a: 1 }, 1, "Part"));
    const event = (fromVersion, path) => ({ name: "Part", fromVersion, toVersion: 3, path, file: undefined });
    expect(heard).toEqual([
      ["before", event(2, "parts[1]")],
      ["after", event(2, "parts[1]")],
      ["before", event(1, "parts[2]")],
      ["error", { ...event(1, "parts[2]"), error }],
    ]);
  });

  test.each(BACKENDS)("the counter counts each instance once, from $name", (backend) => {
    const Old = classOf({ a: t.int() }, { name: "Part" });
    const value = new (classOf({ parts: t.list(Old) }))({
      parts: Array.from({ length: 200 }, (_, a) => new Old({ a })),
    });
    through(backend, value, List);
    const counter = countMigrations();
    through(backend, value, List, { tables: true });
    counter.stop();
    expect(counter.counts).toEqual({ Part: { 1: 200 } });
  });
});
