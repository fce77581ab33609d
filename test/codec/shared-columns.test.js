import { readFileSync } from "node:fs";
import fc from "fast-check";
import { decode, encode, migration, t, toPlain } from "hashpin";
import { hdf5 } from "hashpin/hdf5";
import { json } from "hashpin/json";
import { msgpack } from "hashpin/msgpack";
import { unpack } from "msgpackr";
import { expect, test } from "vitest";
import { Club, club, Member, Team } from "../fixtures/shared-1/values.js";
import { through } from "../support/backends.js";
import { classOf, errorOf } from "../support/classes.js";

const shared = { sharedRefs: true, tables: true };
const many = (make) => Array.from({ length: 70 }, (_, index) => make(index));
/** Plain data shows which instances are one, by their ids. */
const graphOf = (value) => toPlain(value, { sharedRefs: true });

test("references in a table are a column of ids", () => {
  const { members, winners } = unpack(encode(club, msgpack, shared));
  const [whole, ids] = members.column.fields.team.variants;
  expect(whole.values.map(({ name }) => name)).toEqual(["a", "b", "c"]);
  expect(ids.fields.__ver_ref__.data).toHaveLength(37);
  expect(winners.column.fields.__ver_ref__.data).toHaveLength(40);
});

test.each([
  ["club.msgpack", msgpack],
  ["club.h5", hdf5],
])("the frozen %s opens whole", (name, backend) => {
  const bytes = readFileSync(new URL(`../fixtures/shared-1/${name}`, import.meta.url));
  expect(graphOf(decode(Club, bytes, backend))).toEqual(graphOf(club));
});

test.each([json, msgpack, hdf5])("$name keeps every identity, wherever an instance is met again", (backend) => {
  const Pair = classOf({ left: Member, right: t.nullable(Member), some: t.list(Team), x: t.float() }, { name: "Pair" });
  const Root = classOf({ first: t.nullable(Team), pairs: t.list(Pair), members: t.record(Member), last: Member });
  const spread = fc.constantFrom(1, 5, 100, 1e6);
  fc.assert(
    fc.property(fc.infiniteStream(fc.nat()), spread, spread, spread, fc.boolean(), (picks, a, b, c, hasNaN) => {
      const pool = (size, make) => {
        const made = new Map();
        return () => {
          const pick = picks.next().value % size;
          return made.get(pick) ?? made.set(pick, make(pick)).get(pick);
        };
      };
      const team = pool(a, (pick) => new Team({ name: `${pick}` }));
      const member = pool(b, (size) => new Member({ size, team: team() }));
      const pair = pool(c, (pick) => {
        // JSON gives up on a table at a NaN, after it has met some of the instances.
        const x = hasNaN && pick % 9 === 0 ? NaN : 1;
        return new Pair({ left: member(), right: pick % 2 ? member() : null, some: [team(), team()], x });
      });
      const members = Object.fromEntries(many((index) => [`m${index}`, member()]));
      const root = new Root({ first: hasNaN ? team() : null, pairs: many(pair), members, last: member() });
      expect(graphOf(through(backend, root, Root, shared))).toEqual(graphOf(root));
    }),
    { seed: 18, numRuns: backend === hdf5 ? 4 : 30 },
  );
});

test("a wrong value in a shared instance is reported at its row", () => {
  const team = new Team({ name: "a" });
  const members = many((size) => new Member({ size, team: size < 50 ? new Team({ name: "b" }) : team }));
  const value = new Club({ members, winners: [] });
  team.name = 1;
  expect(errorOf(() => encode(value, msgpack, shared)).issues.map(({ path }) => path)).toEqual([
    "members[50].team.name",
  ]);
});

test("the limit on depth counts the levels of a table", () => {
  const outcome = (depth, tables) => {
    try {
      return encode(club, msgpack, { sharedRefs: true, tables, limits: { depth } }).length > 0;
    } catch (error) {
      return error.message;
    }
  };
  const depths = [1, 2, 3, 4, 5];
  expect(depths.map((depth) => outcome(depth, true))).toEqual(depths.map((depth) => outcome(depth, false)));
  expect([outcome(3, true), outcome(4, true)]).toEqual([expect.stringMatching(/too deeply/), true]);
});

test("a custom type is encoded once, where no row turns out to be shared", () => {
  let calls = 0;
  const Link = t.custom("Link", {
    wire: t.string(),
    is: (value) => value instanceof URL,
    encode: (value) => ++calls && value.href,
    decode: (text) => new URL(text),
  });
  const Row = classOf({ link: Link, team: Team }, { name: "Row" });
  const team = new Team({ name: "a" });
  const list = new (classOf({ rows: t.list(Row) }))({ rows: many(() => new Row({ link: new URL("a:b"), team })) });
  calls = 0;
  encode(list, msgpack, shared);
  expect(calls).toBe(70);
});

test.each([
  ["drops the first occurrences", { winners: t.list(Team) }, migration().drop("members")],
  ["is a function", { members: t.list(Member), winners: t.list(Team) }, (data) => data],
])("references in columns resolve after a step that %s", (_, fields, step) => {
  const Next = classOf(fields, { name: "Club", version: 2, migrations: { 1: step } });
  const { winners } = through(msgpack, club, Next, shared);
  expect([...new Set(winners)].map(({ name }) => name)).toEqual(["a", "b"]);
});

test("a column of references to another class is refused", () => {
  const Other = classOf({ members: t.list(Member), winners: t.list(Member) }, { name: "Club" });
  expect(() => through(msgpack, club, Other, shared)).toThrow(/winners\[0\]: expected Member/);
});
