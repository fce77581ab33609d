// A user's backend says what a rewrite must keep of a file, and what it would lose.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { defineBackend, load, migration, save, t, Versioned } from "hashpin";
import { configFile } from "hashpin/config";
import { json } from "hashpin/json";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.js";

const at = scratch();
const Old = Versioned({ name: "Doc", version: 1, fields: { title: t.string() } });
const Doc = Versioned({
  name: "Doc",
  version: 2,
  fields: { label: t.string() },
  migrations: { 1: migration().rename("title", "label") },
});

/** JSON below a first line, which holds the indentation and perhaps a signature. */
const headed = defineBackend({
  name: "headed",
  extensions: [".headed"],
  encode: (tree, { options: { indent = 0 } }) => `${indent}\n${JSON.stringify(tree, null, indent)}`,
  decode: (bytes) => JSON.parse(Buffer.from(bytes).toString().replace(/.*/, "")),
  survey(path) {
    const [indent, signature] = readFileSync(path, "utf8").split("\n")[0].split(" ");
    return { keep: { indent: Number(indent) }, loses: signature ? ["the signature"] : [] };
  },
});

async function oldFile(name, signature = "") {
  await save(new Old({ title: "a" }), at(name), { backend: headed, indent: 3 });
  writeFileSync(at(name), readFileSync(at(name), "utf8").replace("3", `3${signature}`));
  return readFileSync(at(name), "utf8");
}

test("an upgrade keeps the layout", async () => {
  await oldFile("plain");
  await load(Doc, at("plain"), { backend: headed, upgradeInPlace: true });
  expect(readFileSync(at("plain"), "utf8")).toMatch(/^3\n.*\n {3}"label": "a"/s);
});

test("an upgrade leaves a file alone that would lose something", async () => {
  const before = await oldFile("signed", " signed");
  const warnings = [];
  await load(Doc, at("signed"), { backend: headed, upgradeInPlace: true, onWarning: (one) => warnings.push(one) });
  expect(warnings).toMatchObject([{ code: "NOT_REWRITTEN", message: expect.stringContaining("the signature") }]);
  expect(readFileSync(at("signed"), "utf8")).toBe(before);
});

test("a config file keeps the layout, and a backup of what it loses", async () => {
  const before = await oldFile("config", " signed");
  await configFile(Old, at("config"), { backend: headed }).write(new Old({ title: "b" }));
  expect(readFileSync(at("config"), "utf8")).toMatch(/^3\n.*"b"/s);
  expect(readFileSync(at("config.v1.bak"), "utf8")).toBe(before);
});

test("a compressed wrapper of a text backend is not taken for text", async () => {
  const backend = {
    ...json,
    name: "gzipped",
    encode: (tree) => gzipSync(JSON.stringify(tree)),
    decode: (bytes, context) => json.decode(gunzipSync(bytes), context),
  };
  await save(new Old({ title: "// a" }), at("zipped"), { backend });
  await load(Doc, at("zipped"), { backend, upgradeInPlace: true });
  expect(JSON.parse(gunzipSync(readFileSync(at("zipped")))).label).toBe("// a");
  expect(existsSync(at("zipped.bak"))).toBe(false);
});
