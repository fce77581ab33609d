// The workloads. Each is the same data for hashpin, Zod and class-transformer.
import "reflect-metadata";
import { Type } from "class-transformer";
import { t, Versioned } from "hashpin";
import { z } from "zod";
import { seededRandom } from "../../test/support/random.js";

export const define = (name, fields, options) => class extends Versioned({ name, version: 1, fields, ...options }) {};
const zodDate = z.coerce.date();

/** A class for class-transformer, with `@Type` on the properties given. */
function dto(types = {}) {
  class Dto {}
  for (const [name, type] of Object.entries(types))
    Type(...(Array.isArray(type) ? type : [() => type]))(Dto.prototype, name);
  return Dto;
}

export const Vec3 = define("Vec3", { x: t.float(), y: t.float(), z: t.float() });
export const entityFields = {
  id: t.int(),
  name: t.string(),
  active: t.boolean(),
  mass: t.float(),
  position: Vec3,
  tags: t.list(t.string()),
  born: t.datetime(),
};
export const zodEntity = z.object({
  id: z.int(),
  name: z.string(),
  active: z.boolean(),
  mass: z.number(),
  position: z.object({ x: z.number(), y: z.number(), z: z.number() }),
  tags: z.array(z.string()),
  born: zodDate,
});

function listOf(Item, items, zodItem, dtoItem) {
  const Class = define("World", { items: t.list(Item) });
  return {
    Class,
    value: new Class({ items }),
    zod: z.object({ items: z.array(zodItem) }),
    Dto: dto({ items: dtoItem }),
  };
}

export function entities(count) {
  const random = seededRandom(1);
  const Entity = define("Entity", entityFields);
  const tags = ["enemy", "static", "visible", "loot", "boss"];
  const make = (_, id) =>
    new Entity({
      id,
      name: `entity-${id}`,
      active: random() < 0.5,
      mass: random() * 100,
      position: new Vec3({ x: random() * 1e3, y: random() * 1e3, z: random() * 1e3 }),
      tags: tags.slice(id % 3, (id % 3) + 1 + Math.floor(random() * 3)),
      born: new Date(1.7e12 + Math.floor(random() * 1e10)),
    });
  return listOf(Entity, Array.from({ length: count }, make), zodEntity, dto({ position: dto(), born: Date }));
}

export function readings(count) {
  const random = seededRandom(2);
  const states = ["ok", "warn", "fail"];
  const Reading = define("Reading", {
    state: t.literal(...states),
    note: t.nullable(t.string()),
    limit: t.nullable(t.float()),
    samples: t.list(t.float()),
  });
  const make = (_, index) =>
    new Reading({
      state: states[index % 3],
      note: random() < 0.7 ? null : `note ${index}`,
      limit: random() < 0.5 ? null : random(),
      samples: Array.from({ length: 8 }, random),
    });
  const zodReading = z.object({
    state: z.enum(states),
    note: z.string().nullable(),
    limit: z.number().nullable(),
    samples: z.array(z.number()),
  });
  return listOf(Reading, Array.from({ length: count }, make), zodReading, dto());
}

export function polymorphic(count) {
  const random = seededRandom(3);
  const Shape = define("Shape", { kind: t.string(), label: t.string() });
  class Disc extends Shape.extend({ name: "Disc", version: 1, fields: { radius: t.float() } }) {}
  class Box extends Shape.extend({
    name: "Box",
    version: 1,
    fields: { width: t.float(), height: t.float(), layer: t.int() },
  }) {}
  Shape.register(Disc, Box);
  const make = (_, index) =>
    random() < 0.5
      ? new Disc({ kind: "disc", label: `d${index}`, radius: random() })
      : new Box({ kind: "box", label: `b${index}`, width: random(), height: random(), layer: index % 7 });
  const zodShape = z.discriminatedUnion("kind", [
    z.object({ kind: z.literal("disc"), label: z.string(), radius: z.number() }),
    z.object({ kind: z.literal("box"), label: z.string(), width: z.number(), height: z.number(), layer: z.int() }),
  ]);
  const discriminator = { property: "kind", subTypes: ["disc", "box"].map((name) => ({ name, value: dto() })) };
  return listOf(Shape, Array.from({ length: count }, make), zodShape, [
    () => Object,
    { discriminator, keepDiscriminatorProperty: true },
  ]);
}

export function config() {
  const Database = define("Database", { url: t.string(), pool: t.int().min(1), timeout: t.float() });
  const Class = define("Config", {
    host: t.string(),
    port: t.int(),
    debug: t.boolean(),
    level: t.literal("info", "warn"),
    origins: t.list(t.string()),
    database: Database,
  });
  const database = new Database({ url: "postgres://localhost/app", pool: 8, timeout: 2.5 });
  const zod = z.object({
    host: z.string(),
    port: z.int(),
    debug: z.boolean(),
    level: z.enum(["info", "warn"]),
    origins: z.array(z.string()),
    database: z.object({ url: z.string(), pool: z.int().min(1), timeout: z.number() }),
  });
  return {
    Class,
    value: new Class({
      host: "localhost",
      port: 8080,
      debug: false,
      level: "info",
      origins: ["a.example", "b.example"],
      database,
    }),
    zod,
    Dto: dto({ database: dto() }),
  };
}
