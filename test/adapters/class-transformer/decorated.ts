// A program that decorated.test.js compiles with tsc and with esbuild. It fails by throwing.
import "reflect-metadata";
import assert from "node:assert/strict";
import { Exclude, Expose, instanceToPlain, Transform, Type } from "class-transformer";
import { fromPlain, load, migration, NDArray, save, t, toPlain, Versioned, validate } from "hashpin";
import { versioned } from "hashpin/class-transformer";

class Place {
  @Expose({ name: "site_name" }) name = "";
  @Exclude() doorCode = "none";
  @Type(() => Float64Array) position = new Float64Array(2);
}

class ProbeDto {
  label = "";
  @Type(() => Number) gain = 1;

  doubled(): number {
    return this.gain * 2;
  }
}
const Probe = versioned(ProbeDto, {
  name: "Probe",
  version: 2,
  fields: { label: t.string(), gain: t.float() },
  migrations: { 1: migration().rename("tag", "label") },
});

class Note extends Versioned({ name: "Note", version: 1, fields: { text: t.string() } }) {}

class RunDto {
  @Expose({ name: "run_id" }) id!: bigint;
  @Exclude() password = "unset";
  @Type(() => Date) taken!: Date;
  @Type(() => Place) place!: Place;
  @Type(() => ProbeDto) probes: ProbeDto[] = [];
  @Type(() => ProbeDto) byChannel: Map<number, ProbeDto> = new Map();
  @Type(() => Place) stops: Map<string, Place> = new Map();
  @Type(() => String) tags: Set<string> = new Set();
  @Transform(({ value }) => Math.round(value * 100), { toPlainOnly: true })
  @Transform(({ value }) => value / 100, { toClassOnly: true })
  price = 0;
  frames = new NDArray(new Int16Array(0));
  note!: Note;
  comment?: string;
  #samples = new Float32Array(0);

  @Expose() get samples(): Float32Array<ArrayBuffer> {
    return this.#samples;
  }

  set samples(samples: Float32Array<ArrayBuffer>) {
    this.#samples = samples;
  }
}
const place = t.object({ site_name: t.string(), position: t.typedArray(Float64Array) });
const Run = versioned(RunDto, {
  name: "Run",
  version: 1,
  fields: {
    run_id: t.bigint(),
    taken: t.datetime(),
    place,
    probes: t.list(Probe),
    byChannel: t.map(t.int(), Probe),
    stops: t.map(t.string(), place),
    tags: t.set(t.string()),
    price: t.int(),
    frames: t.ndarray("int16"),
    note: Note,
    comment: t.optional(t.string()),
    samples: t.typedArray(Float32Array),
  },
});

const probe = (label: string): ProbeDto => Object.assign(new ProbeDto(), { label, gain: 2.5 });
const site = Object.assign(new Place(), { name: "Roof", doorCode: "4711", position: Float64Array.of(-0, 1e-7) });
const run = Object.assign(new RunDto(), {
  id: 2n ** 60n,
  password: "hunter2",
  taken: new Date("2024-02-29T12:00:00.123Z"),
  place: site,
  probes: Array.from({ length: 200 }, (_, index) => probe(`p${index}`)),
  byChannel: new Map([[7, probe("seven")]]),
  stops: new Map([["constructor", site]]),
  tags: new Set(["a", "b"]),
  price: 19.9,
  frames: new NDArray(Int16Array.of(1, 2, 3, 4), [2, 2]),
  note: new Note({ text: "windy" }),
  samples: Float32Array.from({ length: 100_000 }, (_, index) => index / 4),
});

const plain = toPlain(run);
assert.equal(plain.price, 1990);
assert.deepEqual(Object.keys(plain.place), ["site_name", "position"]);
assert.equal("password" in plain, false);
assert.deepEqual(plain.probes[0].__versionable__, { object: "Probe", version: 2, hash: Probe.schema.hash });

for (const extension of process.argv.slice(2)) {
  await save(run, `run.${extension}`);
  const loaded: RunDto = await load(Run, `run.${extension}`);
  const publicSite = Object.assign(new Place(), site, { doorCode: "none" });
  const differing = { password: "unset", place: publicSite, stops: new Map([["constructor", publicSite]]) };
  assert.deepEqual(loaded, Object.assign(new RunDto(), run, differing));
  assert.deepEqual(loaded.samples, run.samples);
  assert.equal(loaded.byChannel.get(7)?.doubled(), 5);
}

const oldProbe = { __versionable__: { object: "Probe", version: 1 }, tag: "old", gain: 2.5 };
assert.deepEqual(fromPlain(Run, { ...plain, probes: [oldProbe] }).probes, [probe("old")]);
assert.equal(validate(Run, { ...plain, price: "free" }).issues[0].path, "price");

class Rack extends Versioned({ name: "Rack", version: 1, fields: { main: Probe } }) {}
assert.equal(fromPlain(Rack, toPlain(new Rack({ main: probe("main") }))).main.doubled(), 5);

// @ts-expect-error: the loaded value has the types of the class
const wrong: number = fromPlain(Probe, oldProbe).label;
assert.equal(wrong, "old");

// The class still works with class-transformer alone.
assert.deepEqual(instanceToPlain(probe("x")), { label: "x", gain: 2.5 });
assert.equal(ProbeDto.name.includes("ProbeDto"), true);

Object.assign(run.probes[150], { offset: 1 });
await assert.rejects(save(run, "drifted.msgpack"), { code: "VALIDATION", path: "probes[150].offset" });
console.log("passed");
