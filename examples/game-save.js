// A game save with entities of several classes that refer to each other. Run it with `node examples/game-save.js`.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load, save, t, Versioned } from "hashpin";

class Entity extends Versioned({
  name: "Entity",
  version: 1,
  hash: "8a9f5b",
  fields: { name: t.string(), position: t.tuple(t.float(), t.float()) },
}) {
  describe() {
    return `${this.name} at ${this.position}`;
  }
}

class Player extends Entity.extend({
  name: "Player",
  version: 1,
  hash: "104d0a",
  fields: { inventory: t.map(t.string(), t.int().min(1)) },
}) {
  describe() {
    return `${super.describe()} carries ${[...this.inventory.keys()].join(" and ")}`;
  }
}

class Monster extends Entity.extend({
  name: "Monster",
  version: 1,
  hash: "59ff1f",
  fields: { health: t.int().min(0).default(100), target: t.nullable(Entity).default(null) },
}) {
  describe() {
    return `${super.describe()} hunts ${this.target?.name ?? "nobody"}`;
  }
}

Entity.register(Player, Monster);

class World extends Versioned({
  name: "World",
  version: 1,
  hash: "59943d",
  fields: { seed: t.bigint(), entities: t.list(Entity) },
}) {}

const hero = new Player({
  name: "hero",
  position: [0, 0],
  inventory: new Map([
    ["rope", 1],
    ["torch", 3],
  ]),
});
const entities = [
  hero,
  new Monster({ name: "wolf", position: [4, 2.5], target: hero }),
  new Entity({ name: "rock", position: [1, 1] }),
];

const folder = await mkdtemp(join(tmpdir(), "hashpin-"));
const file = join(folder, "slot-1.msgpack");
await save(new World({ seed: 2n ** 63n - 1n, entities }), file, { sharedRefs: true });
const world = await load(World, file);
await rm(folder, { recursive: true });

for (const entity of world.entities) console.log(entity.describe());
console.log(`the wolf's target is the player itself: ${world.entities[1].target === world.entities[0]}`);
