import { fromPlain, migration, t, toPlain, Versioned, validate } from "hashpin";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { linkedProject } from "../support/installed.js";
import { scratch } from "../support/scratch.js";
import { COMPILERS, compile } from "./compile.js";

// Before the import, so that ArkType also runs where code generation is forbidden.
(await import("arktype/config")).configure({ jitless: true });
const { type } = await import("arktype");

const holding = (value) => Versioned({ name: "Holder", version: 1, fields: { value } });

describe.each([
  ["Zod", z.email(), z.object({ ports: z.array(z.number().max(9)) }), z.string().transform((text) => text.length)],
  [
    "Valibot",
    v.pipe(v.string(), v.email()),
    v.object({ ports: v.array(v.pipe(v.number(), v.maxValue(9))) }),
    v.pipe(v.string(), v.toUpperCase()),
  ],
  ["ArkType", type("string.email"), type({ ports: "(number <= 9)[]" }), type("string.upper")],
])("check with %s", (_, email, ports, transforming) => {
  const Mail = holding(t.nullable(t.string()).check(email));

  test("applies in the constructor, on load and on save, with the library's message", () => {
    const { message } = email["~standard"].validate("nobody").issues[0];
    expect(() => new Mail({ value: "nobody" })).toThrow(`value: ${message}`);
    expect(() => fromPlain(Mail, { value: "nobody" })).toThrow(`value: ${message}`);
    const mail = fromPlain(Mail, { value: "a@example.com" });
    mail.value = "nobody";
    expect(() => toPlain(mail)).toThrow(`value: ${message}`);
  });

  test("is not asked about null, and is not in the pin", () => {
    expect(new Mail({ value: null }).value).toBeNull();
    expect(Mail.schema.hash).toBe(holding(t.nullable(t.string())).schema.hash);
  });

  test("gives every issue its full path", () => {
    const Server = holding(t.object({ ports: t.list(t.int()) }).check(ports, "too high"));
    expect(validate(Server, { value: { ports: [10, 1, 11] } }).issues).toEqual([
      { path: "value.ports[0]", keys: ["value", "ports", 0], message: "too high" },
      { path: "value.ports[2]", keys: ["value", "ports", 2], message: "too high" },
    ]);
  });

  test("never changes the value", () => {
    expect(fromPlain(holding(t.string().check(transforming)), { value: "abc" }).value).toBe("abc");
  });
});

test.each([
  ["Zod", z.string().refine(async () => true)],
  [
    "Valibot",
    v.pipeAsync(
      v.string(),
      v.checkAsync(async () => true),
    ),
  ],
])("an asynchronous %s schema is a definition error", (_, schema) => {
  const error = { code: "DEFINITION", message: expect.stringContaining("synchronous") };
  expect(() => fromPlain(holding(t.string().check(schema)), { value: "a" })).toThrow(expect.objectContaining(error));
});

test("an issue about a member of a set has a clean path", () => {
  const Tags = holding(t.set(t.string()).check(v.set(v.pipe(v.string(), v.minLength(2)))));
  expect(validate(Tags, { value: ["a"] }).issues[0].path).toBe("value");
});

describe("a class as a Standard Schema", () => {
  class Probe extends Versioned({
    name: "Probe",
    version: 2,
    fields: { label: t.string(), gains: t.list(t.float()).default([]) },
    migrations: { 1: migration().rename("tag", "label") },
  }) {}
  const standard = Probe["~standard"];
  const at = (version, fields) => ({ __versionable__: { object: "Probe", version }, ...fields });

  test("takes old plain data and gives a migrated instance", () => {
    expect(standard).toMatchObject({ version: 1, vendor: "hashpin" });
    expect(standard.validate(at(1, { tag: "a" }))).toStrictEqual({ value: new Probe({ label: "a" }) });
  });

  test("gives issues with paths", () => {
    const { issues } = standard.validate(at(2, { gains: [1, "high"] }));
    expect(issues.map((issue) => issue.path)).toEqual([["label"], ["gains", 1]]);
  });

  test.each([undefined, null, 5, "text", [], { label: "no envelope" }, at(3, {}), at(1, { tag: "a", label: "b" })])(
    "answers %j with an issue and does not throw",
    (data) => expect(standard.validate(data).issues).toHaveLength(1),
  );

  test("an issue with a nested version has its path", () => {
    const { issues } = holding(t.list(Probe))["~standard"].validate({ value: [at(3, {})] });
    expect(issues[0].path).toEqual(["value", 0]);
  });

  test("ArkType takes the class as a definition", () => {
    expect(type({ probe: Probe }).assert({ probe: at(1, { tag: "a" }) }).probe).toStrictEqual(
      new Probe({ label: "a" }),
    );
  });

  test("another class's check takes it", () => {
    const Raw = holding(t.json().check(Versioned({ name: "Point", version: 1, fields: { x: t.int() } })));
    expect(validate(Raw, { value: { x: "one" } }).issues[0].path).toBe("value.x");
  });
});

const TYPES = `
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type } from "arktype";
import { t, Versioned } from "hashpin";
import * as v from "valibot";
import { z } from "zod";

class Mail extends Versioned({
  name: "Mail",
  version: 1,
  fields: {
    from: t.string().check(z.email()),
    to: t.string().check(v.pipe(v.string(), v.email())),
    cc: t.string().check(type("string.email"), "not an address"),
  },
}) {}

declare function parse<S extends StandardSchemaV1>(schema: S, data: unknown): StandardSchemaV1.InferOutput<S>;
export const from: string = parse(Mail, {}).from;
// @ts-expect-error
export const to: number = parse(Mail, {}).to;
export const withAny = (schema: StandardSchemaV1<string>) => t.string().check(schema);
`;
const cwd = linkedProject(scratch()("types"), { "types.ts": TYPES }, [
  "@standard-schema/spec",
  "arktype",
  "valibot",
  "zod",
]);

test.each(COMPILERS)("the types agree with the specification's in %s", (compiler) => {
  expect(compile(compiler, cwd, "types.ts", "--noEmit")).toBe("");
});
