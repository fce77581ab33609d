import { writeFileSync } from "node:fs";
import { load, migration, peek, t, VersionError, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const path = scratch();
const RECIPES = {
  "a top-level version": {
    unversioned: ({ version, ...data }) => ({ version, data }),
    json: '{ "version": 1, "title": "1.10" }',
    yaml: "version: 1\ntitle: 1.10\n",
    toml: 'version = 1\ntitle = "1.10"\n',
  },
  "a semantic _version": {
    unversioned: ({ _version, ...data }) => ({ version: Number(/^(\d+)\.\d+\.\d+/.exec(_version)?.[1]), data }),
    json: '{ "_version": "1.4.0", "title": "1.10" }',
    yaml: "_version: 1.4.0\ntitle: 1.10\n",
    toml: '_version = "1.4.0"\ntitle = "1.10"\n',
  },
  "{ version, data }": {
    unversioned: ({ version, data }) => ({ version, data }),
    json: '{ "version": 1, "data": { "title": "1.10" } }',
    yaml: "version: 1\ndata:\n  title: 1.10\n",
    toml: 'version = 1\n[data]\ntitle = "1.10"\n',
  },
};
const cases = Object.keys(RECIPES).flatMap((recipe) => ["json", "yaml", "toml"].map((format) => [recipe, format]));

test.each(cases)("%s in %s loads, is checked, and gains an envelope as a config file", async (recipe, format) => {
  const { unversioned, [format]: text } = RECIPES[recipe];
  const migrations = { 1: migration().rename("title", "label") };
  const Note = Versioned({
    name: "Note",
    version: 2,
    fields: { label: t.string() },
    unknown: "error",
    migrations,
    unversioned,
  });
  const file = path(`note.${format}`);
  for (const wrong of [text.replace("1", "3"), text.replace("version", "other")]) {
    writeFileSync(file, wrong);
    await expect(load(Note, file)).rejects.toThrow(VersionError);
  }
  writeFileSync(file, text);
  expect((await configFile(Note, file).read()).label).toBe("1.10");
  expect([(await peek(file)).version, (await load(Note, file)).label]).toEqual([2, "1.10"]);
});
