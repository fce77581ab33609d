// One feature record, served to a new model and to an old one that is still live.
// Run it with `node examples/model-features.js`.
import { countMigrations, fromPlain, migration, t, toPlain, Versioned } from "hashpin";

const REGIONS = ["north", "south", "west"];

class Features extends Versioned({
  name: "Features",
  version: 2,
  hash: "a11365",
  fields: { ageYears: t.float().min(0), region: t.enum("Region", REGIONS), income: t.nullable(t.float()) },
  migrations: {
    1: migration()
      .rename("ageMonths", "ageYears")
      .convert("ageYears", (months) => months / 12)
      .convert("region", (index) => REGIONS[index]),
  },
  downgrades: [
    {
      from: 2,
      to: 1,
      // The old model takes no missing income, so the caller says what to put in its place.
      step: ({ ageYears, region, income }, { medianIncome }) => ({
        ageMonths: Math.round(ageYears * 12),
        region: REGIONS.indexOf(region),
        income: income ?? medianIncome,
      }),
    },
  ],
}) {}

const counter = countMigrations();
const logged = { __versionable__: { object: "Features", version: 1 }, ageMonths: 510, region: 2, income: 41000 };
const records = [fromPlain(Features, logged), new Features({ ageYears: 30, region: "south", income: null })];

for (const record of records) {
  for (const asVersion of [2, 1]) {
    const { __versionable__, ...input } = toPlain(record, { asVersion, context: { medianIncome: 38000 } });
    console.log(`model ${asVersion} gets`, JSON.stringify(input));
  }
}
console.log("old records met:", JSON.stringify(counter.counts));
