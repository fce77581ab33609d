import { decode, encode, fromPlain, t, toPlain, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const path = scratch();
const AGAIN = /was defined again, as by a hot reload/;

// Each call stands for one run of a module.
const defineProbe = () => class Probe extends Versioned({ name: "P", version: 1, fields: { gain: t.int() } }) {};
const defineThermo = (Probe, options) =>
  class Thermo extends Probe.extend({ name: "Thermo", version: 1, fields: {}, ...options }) {};
const holderOf = (type) => Versioned({ name: "Holder", version: 1, fields: { held: type } });

test.each([
  ["a field", (Probe) => Probe],
  ["a union", (Probe) => t.union(t.string(), Probe)],
])("%s says that its class was defined again, and the remedy works", (_, typeOf) => {
  const old = new (defineProbe())({ gain: 2 });
  const Probe = defineProbe();
  const Holder = holderOf(typeOf(Probe));
  const holder = new Holder({ held: fromPlain(Probe, toPlain(old)) });
  expect(holder.held.gain).toBe(2);
  expect(() => new Holder({ held: old })).toThrow(/defined again.*fromPlain\(P, toPlain\(value\)\)/);
  expect(() => fromPlain(Holder, { ...toPlain(holder), held: old })).toThrow(AGAIN);
  holder.held = old;
  expect(() => toPlain(holder)).toThrow(AGAIN);
});

test("an unrelated class gets no such hint", () => {
  const Holder = holderOf(defineProbe());
  expect(() => new Holder({ held: new (holderOf(t.int()))({ held: 1 }) })).toThrow(/found an instance of Holder$/);
});

test("a subclass that is registered again replaces the earlier one, in generated code too", () => {
  const Probe = defineProbe();
  const Holder = holderOf(t.list(Probe));
  const many = (Class) => new Holder({ held: Array.from({ length: 40 }, (_, gain) => new Class({ gain })) });
  const reload = (value, tables) => decode(Holder, encode(value, "msgpack", { tables }), "msgpack");
  const [Old, New] = [defineThermo(Probe), defineThermo(Probe)];
  for (const Class of [Old, New]) {
    Probe.register(Class);
    for (const tables of [false, true]) expect(reload(many(Class), tables).held[39]).toBeInstanceOf(Class);
  }
  expect(() => toPlain(many(Old))).toThrow(AGAIN);
});

test("another class under a taken name is still refused", () => {
  const Probe = defineProbe();
  Probe.register(defineThermo(Probe));
  class Other extends Probe.extend({ name: "Thermo", version: 1, fields: {} }) {}
  expect(() => Probe.register(Other)).toThrow(/taken by another class. Rename one.$/);
  expect(() => Probe.register(defineThermo(Probe, { fields: { offset: t.int() } }))).toThrow(AGAIN);
});

test("a subclass of the earlier base says so", () => {
  expect(() => defineProbe().register(defineThermo(defineProbe()))).toThrow(AGAIN);
});

test("a config file refuses an instance of the other definition, rather than dropping the update", async () => {
  const file = configFile(defineProbe(), path("probe.json"), { defaults: { gain: 1 } });
  const other = new (defineProbe())({ gain: 2 });
  await expect(file.write(other)).rejects.toThrow(AGAIN);
  await expect(file.update(() => other)).rejects.toThrow(AGAIN);
});
