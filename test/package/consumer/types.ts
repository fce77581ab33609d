// Compiled against the installed package by TypeScript 5 and 7. Each `Expect` and each expected error is a test.
import {
  type ClassOf,
  decode,
  type Fields,
  type FieldType,
  fromPlain,
  getPath,
  type InputOf,
  type JsonValue,
  load,
  loadAny,
  migration,
  NDArray,
  setPath,
  type Type,
  t,
  type ValueOf,
  Versioned,
} from "hashpin";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Expect<T extends true> = T;

export enum Level {
  Low = 1,
  High = 5,
}

export class Money {
  constructor(readonly cents: bigint) {}
}

export class Probe extends Versioned({
  name: "Probe",
  version: 1,
  fields: { label: t.string(), gain: t.float().default(1) },
}) {
  get loud(): boolean {
    return this.gain > 1;
  }
}

export class Everything extends Versioned({
  name: "Everything",
  version: 1,
  fields: {
    big: t.bigint().min(0n),
    when: t.datetime().default(() => new Date()),
    probes: t.list(Probe),
    spare: t.nullable(Probe).default(null),
    note: t.optional(t.string()),
    pair: t.tuple(t.int(), t.bytes()),
    row: t.tupleOf(t.boolean()),
    tags: t.frozenset(t.uuid()),
    slots: t.map(t.int(), t.set(t.regexp())),
    units: t.record(t.complex()),
    speed: t.literal("fast", 1),
    mode: t.enum("Mode", ["idle", "sweep"]),
    level: t.enum("Level", Level),
    either: t.union(t.int(), Probe),
    frames: t.ndarray("float32"),
    ticks: t.typedArray(BigInt64Array),
    inner: t.object({ a: t.int(), b: t.optional(t.path()), c: t.int().default(0) }),
    any: t.json(),
    price: t.custom("Money", {
      wire: t.bigint(),
      is: (value) => value instanceof Money,
      encode: (money: Money) => money.cents,
      decode: (cents) => new Money(cents),
    }),
  },
}) {}

export class Tree extends Versioned({
  name: "Tree",
  version: 1,
  fields: {
    children: t.list(t.lazy("Tree", (): ClassOf<Tree> => Tree)),
    parent: t.nullable(t.lazy("Tree", (): ClassOf<Tree> => Tree)).default(null),
    next: t.optional(t.lazy("Tree", (): ClassOf<Tree> => Tree)),
  },
}) {}

export class Thermo extends Probe.extend({ name: "Thermo", version: 1, fields: { offset: t.float() } }) {}
Probe.register(Thermo);

const before = { ms: t.int(), probe: Probe };
const now = { seconds: t.duration(), note: t.string().default("") };
migration.typed(before, now, (old) => ({ seconds: old.probe.loud ? old.ms / 1000 : 0 }));

const part = t.object({ n: t.int().default(0) });
const thermo = new Thermo({ label: "a", offset: 1 });
const image = new NDArray(new Uint16Array(6), [2, 3]);
const mask = new NDArray(new Uint8Array(6), [2, 3], "bool");
const results = {
  loaded: () => load(Probe, "a.json"),
  any: () => loadAny([Probe, Tree], "a.json"),
  decoded: () => decode(Tree, "", "json"),
  plain: () => fromPlain(Thermo, {}),
  path: (value: Everything) => getPath(value, "probes.0.gain"),
};
type Result<K extends keyof typeof results> = Awaited<ReturnType<(typeof results)[K]>>;
const pixel = image.get(0, 0);

export type Checks = [
  Expect<Equal<Everything["big"], bigint>>,
  Expect<Equal<Everything["when"], Date>>,
  Expect<Equal<Everything["probes"], Probe[]>>,
  Expect<Equal<Everything["spare"], Probe | null>>,
  Expect<Equal<Everything["note"], string | undefined>>,
  Expect<Equal<Everything["pair"], [number, Uint8Array]>>,
  Expect<Equal<Everything["row"], readonly boolean[]>>,
  Expect<Equal<Everything["tags"], ReadonlySet<string>>>,
  Expect<Equal<Everything["slots"], Map<number, Set<RegExp>>>>,
  Expect<Equal<Everything["units"][string]["re"], number>>,
  Expect<Equal<Everything["speed"], "fast" | 1>>,
  Expect<Equal<Everything["mode"], "idle" | "sweep">>,
  Expect<[Everything["level"], Level] extends [Level, Everything["level"]] ? true : false>,
  Expect<Equal<Everything["either"], number | Probe>>,
  Expect<Equal<Everything["frames"]["data"], Float32Array>>,
  Expect<Equal<Everything["ticks"], BigInt64Array>>,
  Expect<Equal<Everything["inner"], { a: number; b?: string | undefined; c: number }>>,
  Expect<Equal<Everything["any"], JsonValue>>,
  Expect<Equal<Everything["price"], Money>>,
  Expect<Equal<Tree["children"], Tree[]>>,
  Expect<Equal<Tree["parent"], Tree | null>>,
  Expect<Equal<[typeof thermo.loud, typeof thermo.offset, typeof thermo.gain], [boolean, number, number]>>,
  Expect<Equal<[ValueOf<typeof part>, InputOf<typeof part>], [{ n: number }, { n?: number | undefined }]>>,
  Expect<
    Equal<
      [Result<"loaded">, Result<"any">, Result<"decoded">, Result<"plain">, Result<"path">],
      [Probe, Probe | Tree, Tree, Thermo, number]
    >
  >,
  Expect<Equal<[typeof image.data, typeof pixel, typeof mask.dtype], [Uint16Array, number, "bool"]>>,
];

export class Frames extends Versioned({
  name: "Frames",
  version: 1,
  fields: { exact: t.ndarray("float32"), loose: t.ndarray().default(image) },
}) {}
new Frames({ exact: new NDArray(new Float32Array(2)), loose: mask });
const early = new NDArray(new Float32Array(2));
new Frames({ exact: early });
new Tree({ children: [new Tree({ children: [] })] });
new (Versioned({ name: "Defaults", version: 1, fields: { n: t.int().default(0) } }))();

export abstract class Shape extends Versioned({ name: "Shape", version: 1, fields: { id: t.int() } }) {
  static readonly unit = "mm";
  abstract area(): number;
}

export class Disc extends Shape.extend({ name: "Disc", version: 1, fields: { radius: t.float() } }) {
  area(): number {
    return this.radius ** 2;
  }
}
Shape.register(Disc);

export interface Folder {
  folders: Folder[];
}
export const folder: Type<Folder> = t.object({ folders: t.list(t.lazy("Folder", () => folder)) });

export class Drawing extends Versioned({
  name: "Drawing",
  version: 1,
  envelope: { key: "v", wrap: "state", spelled: { 1: ["1.0"] } },
  unknown: "keep",
  fields: { shapes: t.list(Shape), first: t.of(Shape).storedAs("a:b"), folder, item: t.union(Disc, t.json()) },
}) {}

export function pageOf<Item extends FieldType>(name: string, item: Item) {
  return class Page extends Versioned({ name, version: 1, fields: { items: t.list(item), total: t.int() } }) {
    get first() {
      return this.items[0];
    }
  };
}

export function tagged<const Tag extends string, F extends Fields>(tag: Tag, fields: F) {
  return Versioned({ name: tag, version: 1, envelope: false, fields: { type: t.literal(tag), ...fields } });
}

export class Probes extends pageOf("Probes", Probe) {}
export class Dot extends tagged("dot", { x: t.float() }) {}
const anyShape = () => load(Shape, "a.json");

export type ShapeChecks = [
  Expect<Equal<[Drawing["shapes"], Drawing["first"], Drawing["folder"]], [Shape[], Shape, Folder]>>,
  Expect<Equal<[typeof Disc.unit, Awaited<ReturnType<typeof anyShape>>], ["mm", Shape]>>,
  Expect<Equal<[Probes["first"], Dot["type"], Dot["x"]], [Probe, "dot", number]>>,
];
new Probes({ items: [thermo], total: 1 });
new Disc({ id: 1, radius: 2 }).area();

export function misuses(value: Everything): void {
  // @ts-expect-error: a required field is missing
  new Probe({});
  // @ts-expect-error: an inherited field is missing
  new Thermo({ offset: 1 });
  // @ts-expect-error: no such field
  new Probe({ label: "a", gian: 2 });
  // @ts-expect-error: another dtype
  new Frames({ exact: image });
  // @ts-expect-error: not a member
  value.mode = "off";
  // @ts-expect-error: a default of another type
  t.int().default("1");
  // @ts-expect-error: a builder that is not called
  t.list(t.int);
  // @ts-expect-error: the old fields have no such name
  migration.typed(before, now, (old) => ({ seconds: old.seconds }));
  // @ts-expect-error: the result lacks a field
  migration.typed(before, now, () => ({ note: "" }));
  // @ts-expect-error: steps are synchronous
  Versioned({ name: "A", version: 2, fields: {}, migrations: { 1: async (data) => data } });
  // @ts-expect-error: a value of another type
  setPath(value, "inner.a", "1");
  // @ts-expect-error: an envelope has a key
  Versioned({ name: "A", version: 1, fields: {}, envelope: { wrap: "state" } });
  // @ts-expect-error: not a subclass
  Probe.register(Tree);
}

export class Cloud extends Versioned({
  name: "Cloud",
  version: 1,
  fields: {
    points: t
      .ndarray("float32")
      .attrs({ units: t.string() })
      .shape([null, 3])
      .attrs({ taken: t.optional(t.datetime()) }),
  },
}) {}
export const { points } = new Cloud({ points: new NDArray(new Float32Array(3), [1, 3]).withAttrs({ units: "m" }) });
const pointsPart = points.slice([0, 1]);
export type ArrayTypes = [
  Expect<Equal<typeof points.data, Float32Array>>,
  Expect<Equal<typeof pointsPart.attrs.units, string>>,
  Expect<Equal<typeof points.attrs.taken, Date | undefined>>,
];
export const anyArray: NDArray = points;
export const copiedCloud = new Cloud({ points });
points.attrs.undeclared = [1, 2n];
// @ts-expect-error
points.attrs.units = 5;
// @ts-expect-error
t.int().shape([3]);
