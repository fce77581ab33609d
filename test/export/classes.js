// The classes that every target is tried on, with values of them.
import { NDArray, t, toPlain, Versioned } from "hashpin";

export const define = (name, fields, options) => class extends Versioned({ name, version: 1, fields, ...options }) {};
export const stored = (value, options) => JSON.parse(JSON.stringify(toPlain(value, options)));
export const quiet = { onWarning() {} };

export function warningsOf(exporter, Class, options) {
  const messages = [];
  exporter(Class, { ...options, onWarning: ({ message }) => messages.push(message) });
  return messages;
}

export const Probe = define("Probe", { gain: t.float().describe("Volts a count") }, { unknown: "error" });

export const Shape = define("Shape", { label: t.string().default("shape") });
export class Disc extends Shape.extend({ name: "Disc", version: 1, fields: { radius: t.float() } }) {}
export class Ring extends Disc.extend({ name: "Ring", version: 1, fields: { label: t.string(), hole: t.of(Shape) } }) {}
Shape.register(Disc, Ring);

const Mode = t.enum("Mode", ["fast", "slow"]);
const Cents = t.custom("Cents", {
  wire: t.int(),
  is: (value) => Number.isInteger(value?.cents),
  encode: ({ cents }) => cents,
  decode: (cents) => ({ cents }),
});

/** For each type: its builder, values of it, and stored forms that it must refuse. */
export const TYPES = {
  int: [t.int(), [0, -(2 ** 53) + 1], [1.5, "1", 2 ** 53, null]],
  bigint: [t.bigint(), [5n, -(2n ** 70n)], ["5", 1.5]],
  float: [t.float(), [1.5, Number.NaN, -1 / 0, 1 / 0, -0, 1e300], ["1.5", "nan"]],
  string: [t.string(), ["", "測定🔬\0"], [1]],
  boolean: [t.boolean(), [true, false], [0]],
  nothing: [t.null(), [null], [0]],
  bytes: [t.bytes(), [new Uint8Array([0, 255]), new Uint8Array()], ["a b", [1]]],
  complex: [t.complex(), [{ re: 1, im: Number.NaN }], [[1], [1, 2, 3], { re: 1, im: 2 }]],
  datetime: [t.datetime(), [new Date(0), new Date(8.64e15), new Date(-1e14)], ["2024-01-01", 0]],
  date: [t.date(), ["2024-02-29"], ["2024-13-01"]],
  time: [t.time(), ["06:30", "06:30:01.000001+02:00", "23:59:59Z"], ["24:00"]],
  duration: [t.duration(), [1.5, -0], ["NaN"]],
  decimal: [t.decimal(), ["19.90", "-.5E+3", "NaN", "Infinity"], [19.9, "1,5"]],
  uuid: [t.uuid(), ["123E4567-e89b-12d3-a456-426614174000"], ["123"]],
  path: [t.path(), ["a/b"], [1]],
  regexp: [t.regexp(), [/a+/giu], [{}]],
  json: [t.json(), [{ a: [1, null, Number.NaN, 2n ** 60n] }, null], []],
  list: [t.list(t.list(t.optional(t.int()))), [[[1, undefined], []]], [[1], [["a"]]]],
  set: [t.set(t.string()), [new Set(["b", "a"])], [["a", "a"]]],
  dates: [t.frozenset(t.datetime()), [new Set([new Date(0), new Date(0)])], [[0]]],
  tuple: [t.tuple(t.int(), t.nullable(t.string())), [[1, null]], [[1], [1, "a", 2], ["a", 1]]],
  noItems: [t.tuple(), [[]], [[1]]],
  tupleOf: [t.tupleOf(t.boolean()), [[true]], [[1]]],
  record: [t.record(t.list(t.int())), [{ "m/s": [1], "": [], constructor: [2] }], [{ a: 1 }, []]],
  byInt: [t.map(t.int(), t.string()), [new Map([[-2, "a"]])], [{ x: "a" }]],
  byFloat: [t.map(t.float(), t.int()), [new Map([1.5, 1e-7, 1e21, 0 / 0].map((key) => [key, 1]))], [{ x: 1 }]],
  byFlag: [t.map(t.nullable(t.boolean()), t.int()), [new Map([true, null].map((key) => [key, 1]))], [{ true: 1 }]],
  byMode: [t.map(Mode, t.int()), [new Map([["fast", 1]])], [{ other: 1 }]],
  byDay: [t.map(t.datetime(), t.int()), [new Map([[new Date(0), 1]])], [{ x: 1 }]],
  literal: [t.literal("auto", -1, true, null), ["auto", -1, true, null], ["-1", false]],
  mode: [Mode, ["slow"], ["other"]],
  ratio: [t.enum("Ratio", [0.5, 1, -1]), [0.5, -1], [2]],
  nullable: [t.nullable(t.list(t.int())), [null, []], [undefined]],
  optional: [t.optional(t.int()), [undefined, 0], [null]],
  either: [t.union(t.int(), t.string(), t.list(t.int()), t.list(t.string())), [1, "a", ["a"]], [true, [1, "a"]]],
  tagged: [
    t.union(t.object({ kind: t.literal("a"), x: t.int() }), t.object({ kind: t.literal("b"), y: t.optional(t.int()) })),
    [{ kind: "a", x: 1 }, { kind: "b" }],
    [{ kind: "a" }, { kind: "c" }],
  ],
  object: [t.object({}), [{}], [1]],
  ndarray: [t.ndarray(), [new NDArray(new Int16Array(6), [2, 3])], [[1]]],
  frames: [
    t.ndarray("float32"),
    [new NDArray(new Float32Array(2))],
    [{ __ver_ndarray__: true, dtype: "int8", shape: [0], data: "" }],
  ],
  typed: [
    t.typedArray(Float64Array),
    [new Float64Array(2)],
    [{ __ver_ndarray__: true, dtype: "float64", shape: [1, 1], data: "" }],
  ],
  custom: [Cents, [{ cents: 5 }], [{ cents: 5 }]],
  probe: [Probe, [new Probe({ gain: 1 / 0 })], [{ gain: 1 }]],
  shape: [Shape, [new Shape({}), new Ring({ label: "r", radius: 2, hole: new Disc({ radius: 1 }) })], [{ label: "a" }]],
};

const pick = (choose) => Object.fromEntries(Object.entries(TYPES).map(([name, row]) => [name, choose(row)]));
export const Everything = define(
  "Everything",
  pick(([type]) => type),
  { unknown: "error" },
);
export const EVERYTHING = [0, 1, 2, 3, 4, 5].map(
  (turn) => new Everything(pick(([, values]) => values[turn % values.length])),
);

export const Tree = define("Tree", {
  children: t.list(t.lazy("Tree", () => Tree)),
  meta: t.optional(t.object({ owner: t.nullable(t.lazy("Forest", () => Forest)) })),
});
export const Forest = define("Forest", { trees: t.record(Tree) });
const leaf = () => new Tree({ children: [] });
export const TREE = new Tree({ children: [leaf()], meta: { owner: new Forest({ trees: { a: leaf() } }) } });

export const NASTY = `"'\\ \`\${x}\` */ """ '''\r\n@ts-expect-error\u2028\u001b[2J\0 \\N{x} coding=ascii é \\`;
const ODD_FIELDS = [
  ...["class", "from", "None", "self", "message", "optional", "reserved", "list", "int", "field", "Mode", "z"],
  ...[
    "m/s",
    "m_s",
    "m s",
    "mS",
    "1st",
    "0",
    "測定",
    "ﬁ",
    "_x",
    "__proto__",
    "constructor",
    "~1%",
    NASTY.replace("[", ""),
  ],
];
const ODD_CLASSES = [
  "../../up",
  "a/b",
  "a.b",
  "string",
  "class",
  "Object",
  "Float",
  "LogEntry",
  "coding=ascii */ \"'\\",
  "測定",
];
const oddClasses = ODD_CLASSES.map((name) => define(name, { value: t.int() }));

export const Odd = define("odd one", {
  ...Object.fromEntries(ODD_FIELDS.map((name) => [name, t.string().describe(NASTY).default(NASTY)])),
  toString: t.optional(t.int()),
  held: t.tuple(...oddClasses),
  log: t.record(oddClasses[7]),
  text: t.literal(NASTY, "a-b", "a_b", "", "UNSPECIFIED"),
  mode: t.enum("*/ mode", ["__x__", "x", "X", NASTY]).default(NASTY),
  plain: Mode,
  rest: t.list(t.float()).describe("@ts-expect-error"),
  matched: t.string().pattern(/^["'\\/\n]$/),
});
export const ODD = new Odd({
  held: oddClasses.map((Class, value) => new Class({ value })),
  log: {},
  text: NASTY,
  plain: "fast",
  rest: [],
  matched: "\\",
});
