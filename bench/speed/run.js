// `npm run bench -- [--write] [--rounds 9] [section…]`
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { largeArray } from "./arrays.js";
import { jsonLoad, jsonSave, messagePack, migrated, otherSerializers, sizes, yamlBothWays } from "./codecs.js";
import { againstH5py } from "./h5py.js";
import { scaling, startUp } from "./processes.js";
import { RECORD_WORKS, records } from "./records.js";
import { chart, machine, scalingTable, sizeTable, speedTable } from "./report.js";
import { config, entities, polymorphic, readings } from "./shapes.js";

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" }, rounds: { type: "string", default: "9" } },
  allowPositionals: true,
});
const COUNT = 100_000;
const settings = { rounds: Number(values.rounds) };
const charted = [];

async function races(shape, works, extra) {
  const rows = [];
  for (const work of works) rows.push(...(await work(shape, { ...settings, ...extra })));
  return rows;
}

function headline(rows) {
  charted.push(...rows);
  return speedTable(rows);
}

const CODECS = [jsonLoad, jsonSave, messagePack];
const SECTIONS = {
  entities: async () => headline(await races(entities(COUNT), [...CODECS, migrated, yamlBothWays])),
  arrays: async () => headline(await largeArray(settings)),
  start: () => headline(startUp({ rounds: settings.rounds * 3 })),
  records: async () => speedTable(await races(records(COUNT / 2), RECORD_WORKS)),
  h5py: () => againstH5py(settings),
  readings: async () => speedTable(await races(readings(COUNT), CODECS)),
  polymorphic: async () => speedTable(await races(polymorphic(COUNT), CODECS)),
  config: async () => speedTable(await races(config(), [...CODECS, yamlBothWays], { repeat: 5000 })),
  others: async () => speedTable(await races(entities(COUNT), [otherSerializers])),
  sizes: () => sizeTable(sizes(entities(COUNT))),
  scaling: () => scalingTable(scaling(COUNT, settings)),
  machine: () => machine(settings.rounds),
};

const page = new URL("../../docs/performance.md", import.meta.url);
const chosen = positionals.length > 0 ? positionals : Object.keys(SECTIONS);
for (const name of chosen) {
  const text = await SECTIONS[name]();
  console.log(`\n${name}\n${text}`);
  const block = new RegExp(`(?<=<!-- ${name} -->\n)[^]*?(?=<!-- end -->)`);
  if (values.write)
    writeFileSync(
      page,
      readFileSync(page, "utf8").replace(block, () => `${text}\n`),
    );
}
const hasWholeChart = ["entities", "arrays", "start"].every((name) => chosen.includes(name));
if (values.write && hasWholeChart) writeFileSync(new URL("performance.svg", page), chart(charted));
