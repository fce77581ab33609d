import { defineBackend } from "hashpin";
import { backendSuite } from "hashpin/testing";
import { describe, expect, test } from "vitest";
import { cbor } from "../../examples/cbor-backend.js";
import { BACKENDS } from "../support/backends.js";

const parse = (bytes) => JSON.parse(new TextDecoder().decode(bytes));
const minimal = defineBackend({
  name: "minimal",
  extensions: [".min"],
  encode: (tree) => JSON.stringify(tree),
  decode: parse,
});

describe.each([...BACKENDS, cbor, minimal])("$name", (backend) => {
  for (const { name, run } of backendSuite(backend)) test(name, run);
});

test.each([
  ["claims floats that it cannot hold", { native: ["nonFinite"] }, /floats/],
  [
    "trims text",
    { encode: (tree) => JSON.stringify(tree, (_, part) => (typeof part === "string" ? part.trim() : part)) },
    /keeps text$/,
  ],
  ["drops nulls", { encode: (tree) => JSON.stringify(tree, (_, part) => part ?? undefined) }, /null apart/],
  ["drops the envelope", { encode: ({ __versionable__, ...fields }) => JSON.stringify(fields) }, /newer version/],
])("a backend that %s fails", async (_, fault, caseName) => {
  const { run } = backendSuite({ ...minimal, ...fault }).find(({ name }) => caseName.test(name));
  await expect(run()).rejects.toThrow();
});
