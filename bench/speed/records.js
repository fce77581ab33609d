// The same five fields, held and called in other ways than as one long list of instances.
import avro from "avsc";
import { decode, encode, t } from "hashpin";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import protobuf from "protobufjs";
import { z } from "zod";
import { compare } from "./compare.js";
import { define } from "./shapes.js";

const fields = { id: t.int(), name: t.string(), active: t.boolean(), score: t.float(), tags: t.list(t.string()) };
const Row = define("Row", fields);
const avroRow = avro.Type.forSchema({
  type: "record",
  name: "Row",
  fields: [
    { name: "id", type: "int" },
    { name: "name", type: "string" },
    { name: "active", type: "boolean" },
    { name: "score", type: "double" },
    { name: "tags", type: { type: "array", items: "string" } },
  ],
});
const avroHolder = (type) => avro.Type.forSchema({ type: "record", name: "Rows", fields: [{ name: "items", type }] });
const protoRows = protobuf
  .parse(`syntax = "proto2";
    message Row { required int32 id = 1; required string name = 2; required bool active = 3; required double score = 4; repeated string tags = 5; }
    message Rows { repeated Row items = 1; }`)
  .root.lookupType("Rows");
const zodRow = z.object({
  id: z.int(),
  name: z.string(),
  active: z.boolean(),
  score: z.number(),
  tags: z.array(z.string()),
});

const TAGS = ["red", "green", "blue", "large", "small"];
export const records = (count) =>
  Array.from({ length: count }, (_, id) => ({
    id,
    name: `record ${id}`,
    active: id % 3 === 0,
    score: id / 7,
    tags: [TAGS[id % 5], TAGS[(id + 2) % 5]],
  }));
const holding = (type, items) => new (define("Rows", { items: type }))({ items });
const parse = (bytes) => JSON.parse(new TextDecoder().decode(bytes));

/** Races a load and a save. Each peer is a pair of functions, and reads the file that it wrote. */
async function bothWays(what, value, peers, settings, { backend = msgpack, options, works = ["Load", "Save"] } = {}) {
  const codecs = Object.entries({
    ours: [() => encode(value, backend, options), (bytes) => decode(value.constructor, bytes, backend)],
    ...peers,
  });
  const each = (make) => Object.fromEntries(codecs.map(([name, [write, read]]) => [name, make(write, read)]));
  const races = {
    Load: [each((write, read) => read.bind(undefined, write()))],
    Save: [each((write) => write), each((_, read) => read)],
  };
  const rows = [];
  for (const work of works)
    rows.push(...(await compare(`${work} ${what}`, value, races[work][0], settings, races[work][1])));
  return rows;
}

const avsc = (type, plain) => [() => type.toBuffer(plain), (bytes) => type.fromBuffer(bytes)];
const FROM_JSON = { backend: json, options: { indent: 0 }, works: ["Load"] };

async function lists(rows, settings) {
  const peers = {
    avsc: avsc(avroHolder({ type: "array", items: avroRow }), { items: rows }),
    protobufjs: [() => protoRows.encode({ items: rows }).finish(), (bytes) => protoRows.decode(bytes)],
  };
  const instances = holding(
    t.list(Row),
    rows.map((row) => new Row(row)),
  );
  const Bare = define("Row", fields, { envelope: false, unknown: "keep" });
  const bare = holding(
    t.list(Bare),
    rows.map((row) => new Bare(row)),
  );
  const text = { "JSON.parse": [() => Buffer.from(JSON.stringify({ items: rows })), parse] };
  return [
    ...(await bothWays("a list of instances", instances, peers, settings)),
    ...(await bothWays(
      "a list of `t.object`s",
      holding(t.list(t.object(fields)), rows),
      { avsc: peers.avsc },
      settings,
    )),
    ...(await bothWays('a list with no envelopes and `"keep"` from JSON', bare, text, settings, FROM_JSON)),
  ];
}

async function dicts(rows, settings) {
  const byName = (make) => Object.fromEntries(rows.map((row) => [row.name, make(row)]));
  const [value, plain] = [
    holding(
      t.record(Row),
      byName((row) => new Row(row)),
    ),
    { items: byName((row) => row) },
  ];
  const text = { "JSON.parse of that file": [() => encode(value, json, { indent: 0 }), parse] };
  return [
    ...(await bothWays(
      "a dict of instances",
      value,
      { avsc: avsc(avroHolder({ type: "map", values: avroRow }), plain) },
      settings,
    )),
    ...(await bothWays("that dict from JSON", value, text, settings, FROM_JSON)),
  ];
}

function throughFunction(rows, settings) {
  const step = (data) => {
    data.score *= 2;
  };
  const New = define("Row", fields, { version: 2, migrations: { 1: step } });
  const old = encode(
    holding(
      t.list(Row),
      rows.map((row) => new Row(row)),
    ),
    msgpack,
  );
  const value = holding(
    t.list(New),
    rows.map((row) => new New({ ...row, score: row.score * 2 })),
  );
  const [ours, plain] = [old, encode(value, msgpack)].map((bytes) => () => decode(value.constructor, bytes, msgpack));
  return compare("Load through one function step", value, { ours, "ours with no step": plain }, settings);
}

function shared(rows, settings) {
  const Team = define("Team", { name: t.string() });
  const Member = define("Member", { ...fields, team: Team });
  const teams = Array.from({ length: 20 }, (_, index) => new Team({ name: `team ${index}` }));
  const value = holding(
    t.list(Member),
    rows.map((row) => new Member({ ...row, team: teams[row.id % teams.length] })),
  );
  const copies = {
    "ours with none": [() => encode(value, msgpack), (bytes) => decode(value.constructor, bytes, msgpack)],
  };
  return bothWays("with `sharedRefs`", value, copies, settings, { options: { sharedRefs: true } });
}

async function oneACall([, row], settings) {
  const often = { ...settings, repeat: 20_000 };
  const zod = {
    "JSON.parse and Zod 4": [() => Buffer.from(JSON.stringify(row)), (bytes) => zodRow.parse(parse(bytes))],
  };
  return [
    ...(await bothWays("one record", new Row(row), { avsc: avsc(avroRow, row) }, often)),
    ...(await bothWays("one record from JSON", new Row(row), zod, often, FROM_JSON)),
  ];
}

export const RECORD_WORKS = [lists, dicts, throughFunction, shared, oneACall];
