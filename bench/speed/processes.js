// What needs a fresh process: the time to start, and peak memory.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { t, Versioned } from "hashpin";
import { median } from "./measure.js";

const cwd = fileURLToPath(new URL(".", import.meta.url));
const run = (program) =>
  JSON.parse(
    execFileSync(process.execPath, ["--expose-gc", "--input-type=module", "-e", program], { cwd, encoding: "utf8" }),
  );

const fields = (index) =>
  `{ id${index}: t.int(), name: t.string(), active: t.boolean(), mass: t.float(), tags: t.list(t.string()), born: t.datetime() }`;
const pin = (index) =>
  Versioned({
    name: "C",
    version: 1,
    fields: {
      [`id${index}`]: t.int(),
      name: t.string(),
      active: t.boolean(),
      mass: t.float(),
      tags: t.list(t.string()),
      born: t.datetime(),
    },
  }).schema.hash;
const hundred = (line) => Array.from({ length: 100 }, (_, index) => line(index)).join("\n");
const timed = (body) => `const start = performance.now();\n${body}\nconsole.log(performance.now() - start);`;

export function startUp({ rounds }) {
  const programs = [
    timed(
      `const { t, Versioned } = await import("hashpin");\n${hundred((index) => `class C${index} extends Versioned({ name: "C${index}", version: 1, hash: "${pin(index)}", fields: ${fields(index)} }) {}`)}`,
    ),
    timed(
      `const { z } = await import("zod");\n${hundred((index) => `z.object({ id${index}: z.int(), name: z.string(), active: z.boolean(), mass: z.number(), tags: z.array(z.string()), born: z.date() });`)}`,
    ),
  ];
  const times = Array.from({ length: rounds }, () => programs.map(run));
  const [ours, theirs] = [0, 1].map((side) => median(times.map((pair) => pair[side])));
  return [{ work: "Import and define 100 pinned classes", against: "Zod 4", ours, theirs }];
}

const OURS = (backend) => `decode(Class, encode(value, "${backend}", { indent: 0 }), "${backend}")`;
/** The last two show how much of the growth is the machine's and the garbage collector's. */
const ROUND_TRIPS = {
  JSON: OURS("json"),
  MessagePack: OURS("msgpack"),
  "Bare msgpackr": "packr.unpack(packr.pack(value))",
  "A copy of the objects, with no codec": `{
    items: value.items.map(({ id, active, mass, position: { x, y, z }, tags, born }) => (
      { id, name: "entity-" + id, active, mass, position: { x, y, z }, tags: tags.slice(), born: new Date(born.getTime()) }
    )),
  }`,
};

/** The time of a save and a load, and the peak memory above that of an idle process, at two sizes. */
export function scaling(count, { rounds }) {
  const program = (roundTrip, entities, documents = 1) => `
    import { decode, encode } from "hashpin";
    import { Packr } from "msgpackr";
    import { median } from "./measure.js";
    import { entities } from "./shapes.js";
    const packr = new Packr({ useRecords: true });
    const idle = process.memoryUsage.rss();
    const documents = Array.from({ length: ${documents} }, () => entities(${entities}));
    const times = Array.from({ length: ${rounds} + 1 }, () => {
      gc();
      const start = performance.now();
      const loaded = documents.map(({ Class, value }) => (${roundTrip}));
      if (loaded.some(({ items }) => items.length !== ${entities})) throw new Error("rows are missing");
      return (performance.now() - start) / documents.length;
    });
    console.log(JSON.stringify({ milliseconds: median(times.slice(1)), megabytes: (process.resourceUsage().maxRSS * 1024 - idle) / 1e6 }));`;
  return Object.entries(ROUND_TRIPS).map(([format, roundTrip]) => ({
    format,
    small: run(program(roundTrip, count)),
    oneOfTen: run(program(roundTrip, count, 10)),
    large: run(program(roundTrip, count * 10)),
  }));
}
