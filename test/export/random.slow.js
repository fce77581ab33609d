import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { toAvro, toJsonSchema, toProto, toZod } from "hashpin/export";
import { expect, test } from "vitest";
import { linkedProject } from "../support/installed.js";
import { randomInstance } from "../support/random-schemas.js";
import { scratch } from "../support/scratch.js";
import { quiet, stored } from "./classes.js";
import { consumeAll } from "./consumers.js";

const project = linkedProject(scratch()("project"), {}, ["zod"]);
const CASES = fc.sample(randomInstance, {
  seed: Number(process.env.SEED ?? 2026),
  numRuns: Number(process.env.RUNS ?? 30),
});

test("ajv takes a random value of a random class", () => {
  const requests = CASES.map(({ Class, value }) => ({
    schemas: [toJsonSchema(Class, quiet)],
    documents: [stored(value), {}],
  }));
  for (const [index, verdicts] of consumeAll("ajv", requests).entries())
    expect(verdicts, JSON.stringify(requests[index])).toEqual([true, false]);
});

test("so does Zod", async () => {
  for (const { Class, value } of CASES) {
    const { name } = Class.schema;
    writeFileSync(join(project, `${name}.js`), toZod(Class, quiet));
    const module = await import(join(project, `${name}.js`));
    expect(module[name].safeParse(stored(value)).error, JSON.stringify(stored(value))).toBeUndefined();
  }
});

test("avsc and protobuf.js compile its schema", () => {
  const avro = CASES.map(({ Class }) => ({ schema: toAvro(Class, quiet) }));
  expect(() => consumeAll("avro", avro)).not.toThrow();
  const proto = CASES.map(({ Class }) => ({ text: toProto(Class, quiet), message: Class.schema.name }));
  const counts = consumeAll("proto", proto).map(({ numbers }) => Object.keys(numbers).length);
  expect(counts).toEqual(CASES.map(({ fields }) => Object.keys(fields).length));
});
