// Text as people save and type it.
import { writeFileSync } from "node:fs";
import { BackendError, decode, fromPlain, load, migration, t, toPlain, ValidationError } from "hashpin";
import { describe, expect, test } from "vitest";
import { TEXT_BACKENDS, textOf } from "../support/backends.js";
import { classOf, errorOf } from "../support/classes.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const read = (type, text, backend) => decode(classOf({ f: type }), text, backend).f;

describe.each(TEXT_BACKENDS)("$name", (backend) => {
  const Doc = classOf({ label: t.string(), gains: t.list(t.float()) });
  const value = new Doc({ label: "Prüfstand €", gains: [1, 2] });
  const text = textOf(value, backend);
  const windows1252 = Buffer.from(text.replace("€", "\x80"), "latin1");

  test.each([
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["a mark in a string", `\ufeff${text}`],
    ["UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    ["UTF-16 with no mark", Buffer.from(text, "utf16le")],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["no last line end", text.trimEnd()],
  ])("%s gives the clean file's result", (_, input) => {
    expect(decode(Doc, input, backend)).toStrictEqual(value);
  });

  test("a legacy code page is named, and loads once the caller names it", () => {
    expect(() => decode(Doc, windows1252, backend)).toThrow(
      /line \d: the file is not valid UTF-8.*Windows-1252.*option encoding/,
    );
    expect(decode(Doc, windows1252, backend, { encoding: "windows-1252" })).toStrictEqual(value);
    expect(decode(Doc, Buffer.from(`\ufeff${text}`), backend, { encoding: "windows-1252" })).toStrictEqual(value);
  });

  test("an empty file is an error, and defaults do not replace it", () => {
    for (const input of ["", " \n", "\ufeff"]) expect(() => decode(classOf({}), input, backend)).toThrow(BackendError);
  });

  test("a key in the wrong case gets a suggestion", () => {
    expect(() => decode(Doc, text.replace("label", "Label"), backend)).toThrow(
      /label: missing .*but found "Label". Did you mean "label"\?/,
    );
  });

  test("an issue has the line of its value, through renames and aliases", () => {
    const Part = classOf({ gain: t.union(t.float(), t.string()) }, { name: "Part" });
    const Strict = classOf({ level: t.float().alias("gain") }, { name: "Part" });
    const Old = classOf({ note: t.string(), items: t.list(Part) });
    const New = classOf(
      { note: t.string(), parts: t.list(Strict) },
      { version: 2, migrations: { 1: migration().rename("items", "parts") } },
    );
    const old = textOf(
      new Old({ note: "[[items]]\ngain = 1", items: [1, 2, "high", 4].map((gain) => new Part({ gain })) }),
      backend,
    );
    const line = old.split("\n").findIndex((row) => row.includes("high")) + 1;
    const error = errorOf(() => decode(New, old, backend));
    expect(error.message).toBe(`parts[2].level: expected a float, found "high" (line ${line})`);
    expect(error.issues[0].line).toBe(line);
  });
});

test.each([
  ["json", '{\n"f": 1,\n}', /line 2, column 7: found a comma before "}"/],
  ["json", '{\n"f": 1,\n"f": 1\n}', /line 3.*"f" is repeated/],
  ["json", '{"f" : 1, "\\u0066"\n: 2}', /"f" is repeated/],
  ["json", '{\n"f": [1', /line 2.*cut short/],
  ["json", '{\n"f": "C:\\data"}', /line 2.*invalid escape/],
  ["json", '{"f": 1e999}', /too large/],
  ["json", '{"f": 1} {}', /expected the end of the file/],
  ["json", '{\n// note\n"f": 1}', /line 2.*\.jsonc/],
  ["yaml", "f: 1\nf: 1\n", /line 2.*"f" is repeated/],
  ["yaml", "f: [1,\n", /line 2.*not valid YAML/],
  ["yaml", "f: 1\n---\nf: 2\n", /line 3.*second YAML document/],
  ["yaml", "f: !!python/object:os.system x\n", /line 1.*tag/],
  ["yaml", "f: &a [*a]\n", /inside its own anchor/],
  ["yaml", "f:\u00a01\ng: 2\n", /Line 1 has a no-break/],
  ["toml", "f =\u00a01\n", /Line 1 has a no-break/],
  ["toml", "f = 1\nf = 1\n", /line 2.*redefine/],
  ["toml", "g = 1\nf = [1,,]\n", /line 2.*not valid TOML/],
])("%s refuses %j with its line", (backend, text, message) => {
  const error = errorOf(() => read(t.json(), text, backend));
  expect(error).toBeInstanceOf(BackendError);
  expect(error.message).toMatch(message);
});

test("a .jsonc file may have comments and trailing commas", async () => {
  writeFileSync(at("settings.JSONC"), '// top\n{ "f": ["//", /* a */ "/* b */",], } // end');
  expect((await load(classOf({ f: t.list(t.string()) }), at("settings.JSONC"))).f).toEqual(["//", "/* b */"]);
});

test("JSON takes Python's bare words and integers of any size", () => {
  expect(
    read(t.tuple(t.float(), t.float(), t.bigint()), '{"f": [NaN, -Infinity, 123456789012345678901]}', "json"),
  ).toEqual([Number.NaN, -Infinity, 123456789012345678901n]);
  expect(() => read(t.int(), '{"f": 9007199254740993}', "json")).toThrow(/found 9007199254740993/);
});

describe("the declared type decides what a plain YAML scalar is", () => {
  test.each([
    ...["no", "1.10", "0123", "1e3", "true", "0x1F", "12:30", "2024-01-01", ".inf"].map((text) => [
      text,
      t.string(),
      text,
    ]),
    ["yes", t.boolean(), true],
    ["Off", t.boolean(), false],
    ["1e3", t.float(), 1000],
    ["1e-3", t.json(), 0.001],
    ["12e456", t.json(), "12e456"],
    ["1_000", t.int(), 1000],
    ["-0x1F", t.int(), -31],
    ["19.90", t.decimal(), "19.90"],
    ["1.10", t.nullable(t.string()), "1.10"],
    ["1.10", t.union(t.int(), t.string()), "1.10"],
    ["1.10", t.enum("Release", ["1.1", "1.10"]), "1.10"],
    ["~", t.nullable(t.string()), null],
    ["!!binary AP8Q", t.bytes(), Uint8Array.of(0, 255, 16)],
    ["!!set { 1, 2 }", t.set(t.int()), new Set([1, 2])],
    ["{ no: 1, 1.10: 2 }", t.record(t.int()), { no: 1, "1.10": 2 }],
    ["2001-12-14 21:59:43.10 -5", t.datetime(), new Date("2001-12-15T02:59:43.100Z")],
    [
      "{ a: &x { p: 1, q: 2 }, b: { q: 3, <<: *x }, c: *x }",
      t.json(),
      { a: { p: 1, q: 2 }, b: { p: 1, q: 3 }, c: { p: 1, q: 2 } },
    ],
  ])("%s", (text, type, expected) => {
    expect(read(type, `f: ${text}`, "yaml")).toEqual(expected);
  });

  test.each([
    ["0123", t.int(), /octal/],
    ["'yes'", t.boolean(), /expected a boolean/],
    ["", t.string(), /found null/],
    ["12:30", t.int(), /expected an int/],
  ])("but %j is refused", (text, type, message) => {
    expect(() => read(type, `f: ${text}`, "yaml")).toThrow(message);
  });

  test.each(
    [
      migration().rename("old", "f"),
      [{ op: "move", from: "/old", path: "/f" }],
      ({ old, ...rest }) => ({ ...rest, f: old }),
    ].map((step) => [step]),
  )("also after a step (%#)", (step) => {
    const Doc = classOf({ f: t.string(), on: t.boolean() }, { version: 2, migrations: { 1: step } });
    expect({
      ...decode(Doc, "old: 1.10\non: yes\n__versionable__: { object: Doc, version: 1, hash: 0e4044 }", "yaml"),
    }).toEqual({ f: "1.10", on: true });
  });
});

describe("dates", () => {
  test.each([
    ["2025-03-09", "2025-03-09T00:00:00.000Z"],
    ["2025-03-09 08:05", "2025-03-09T08:05:00.000Z"],
    ["2025-03-09t08:05:01,5z", "2025-03-09T08:05:01.500Z"],
    ["20250309T080501+0530", "2025-03-09T02:35:01.000Z"],
    ["2025-W10-7T08:05:01-03", "2025-03-09T11:05:01.000Z"],
    ["0050-01-01T00:00:00.000Z", "0050-01-01T00:00:00.000Z"],
  ])("%s is %s", (f, iso) => {
    expect(fromPlain(classOf({ f: t.datetime() }), { f }).f.toISOString()).toBe(iso);
  });

  test.each([
    "2023-02-29",
    "2025-02-30T00:00:00.000Z",
    "2025-13-01",
    "2025-03-09T24:00:00Z",
    "2025-03-09T08:60",
    "2025-W53-1",
    "01/02/2024",
    "March 9",
  ])("%s is refused", (text) => {
    for (const type of [t.datetime(), t.date()]) {
      expect(() => fromPlain(classOf({ f: type }), { f: text })).toThrow(ValidationError);
      expect(() => read(type, `f: ${text}`, "yaml")).toThrow(ValidationError);
    }
  });

  test("TOML's own dates keep every digit, and impossible ones are refused", () => {
    const Doc = classOf({
      f: t.tuple(t.datetime(), t.datetime(), t.date(), t.time(), t.string()),
      "2024-01-01": t.object({ at: t.time() }),
    });
    const text =
      'f = [2025-03-09 08:05:01.123456+05:30, 2025-03-09T08:05:01, # 2020-01-01 "\n 2024-02-29, 06:30:00.000001, "= 12:30"]\n2024-01-01 = { at = 07:32:00 }';
    expect(toPlain(decode(Doc, text, "toml"))).toMatchObject({
      f: ["2025-03-09T08:05:01.123456+05:30", "2025-03-09T08:05:01", "2024-02-29", "06:30:00.000001", "= 12:30"],
      "2024-01-01": { at: "07:32:00" },
    });
    expect(() => read(t.date(), "f = 2023-02-30", "toml")).toThrow(/line 1.*expected a date or time that exists/);
  });
});

describe("TOML has no null", () => {
  test("a nullable field that Python left out is null", () => {
    expect({ ...decode(classOf({ a: t.int(), b: t.nullable(t.int()) }), "a = 1", "toml") }).toEqual({ a: 1, b: null });
  });

  test("a null in a list fails the save with its path", () => {
    expect(() => textOf(new (classOf({ f: t.list(t.nullable(t.int())) }))({ f: [1, null] }), "toml")).toThrow(
      /^f\[1\]: TOML cannot hold a null/,
    );
  });

  test("a field typed below the envelope's header is refused, not skipped", () => {
    const Doc = classOf({ port: t.int().default(80) }, { skipDefaults: true });
    expect(() => decode(Doc, `${textOf(new Doc(), "toml")}port = 8080\n`, "toml")).toThrow(
      /port: this field is inside the envelope/,
    );
  });
});

describe("commentDefaults", () => {
  const Doc = classOf({
    host: t.string().describe("Where to listen.\nport = 1"),
    port: t.int().default(80).describe("TCP port"),
    retry: t.object({ times: t.int().default(3), waits: t.list(t.float()).default([0.5]) }),
  });
  const value = new Doc({ host: "a", retry: { times: 4 } });

  test.each([
    [
      "yaml",
      "# Where to listen.\n# port = 1\nhost: a\n# TCP port\n# port: 80\nretry:\n  times: 4\n  # waits:\n  # - 0.5\n__versionable__:",
    ],
    [
      "toml",
      '# Where to listen.\n# port = 1\nhost = "a"\n# TCP port\n# port = 80\n\n[retry]\ntimes = 4\n# waits = [0.5]\n\n[__versionable__]',
    ],
  ])("%s shows defaults as lines to uncomment", (backend, start) => {
    const text = textOf(value, backend, { commentDefaults: true });
    expect(text.slice(0, start.length)).toBe(start);
    expect(decode(Doc, text, backend)).toStrictEqual(value);
    expect(decode(Doc, text.replace(/# (port.{2,3}80)/, "$180"), backend).port).toBe(8080);
    expect(
      decode(Doc, textOf(new Doc({ host: "a", retry: {} }), backend, { commentDefaults: true }), backend).retry,
    ).toEqual({ times: 3, waits: [0.5] });
  });
});

describe("a long JSON list, which is parsed by column", () => {
  const Row = classOf({ id: t.bigint(), note: t.string(), gain: t.float().default(1) }, { name: "Row" });
  const Doc = classOf({ rows: t.list(Row), extra: t.json().default(null) });
  const rows = Array.from(
    { length: 300 },
    (_, id) => new Row({ id: BigInt(id), note: `"], {${id}\\`, gain: id + 0.5 }),
  );
  const text = textOf(new Doc({ rows }), "json");
  const edited = (replacement) => decode(Doc, text.replace('"gain": 200.5', replacement), "json");

  test("takes what the plain parser takes", () => {
    expect(edited('"gain":\n\tNaN').rows[200].gain).toBeNaN();
    expect(decode(Doc, text.replace('"id": 200,', '"id": 9007199254740993,'), "json").rows[200].id).toBe(
      9007199254740993n,
    );
    expect(
      decode(Doc, text.replace(/,\s*"gain": 200.5/, ""), "json")
        .rows.map(({ gain }) => gain)
        .slice(199, 202),
    ).toEqual([199.5, 1, 201.5]);
  });

  test.each([
    '"gain": 1, "gain": 2',
    '"gain": 1 2',
    '"gain": [1',
    '"gain": 01',
    '"gain": ',
    '"gain": 1,',
    '"gain": "high"',
  ])("refuses %s, with its line", (replacement) => {
    const line = text.split("\n").findIndex((row) => row.includes("200.5")) + 1;
    expect(() => edited(replacement)).toThrow(new RegExp(`line (${line}|${line + 1})\\b`));
  });

  test("is not confused by a key like its placeholder", () => {
    expect(() => decode(Doc, text.replace('"extra": null', '"extra": { "__ver_table__": 0 }'), "json")).toThrow(
      /extra.__ver_table__: .*reserved/,
    );
  });
});
