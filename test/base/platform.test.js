// The browser build has libraries where Node has its own modules. The two must give the same results.
import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as onNode from "../../dist/platform.js";
import * as browser from "../../dist/platform-browser.js";
import { dateFromIsoText, isoText } from "../../src/tree/iso-dates.ts";
import { node } from "../support/installed.js";

const settings = { seed: 8, numRuns: 300 };

test("SHA-256 is that of node:crypto, at every length around the ends of blocks", () => {
  const texts = Array.from({ length: 200 }, (_, length) => "a:int,".repeat(40).slice(0, length));
  for (const text of [...texts, ...fc.sample(fc.string({ unit: "binary" }), settings), "é".repeat(100_000)]) {
    expect(browser.sha256Hex(text)).toBe(createHash("sha256").update(text).digest("hex"));
    expect(browser.digest(text)).toBe(onNode.digest(text));
  }
});

test("base64 is spelled and read alike", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const read = new Uint8Array(bytes.length);
      browser.fillFromBase64(read, onNode.toBase64(bytes));
      expect(browser.toBase64(read)).toBe(onNode.toBase64(bytes));
    }),
    settings,
  );
});

test("dates are spelled and read as the engine does", () => {
  const dates = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  fc.assert(
    fc.property(fc.date({ noInvalidDate: true }), dates, (any, usual) => {
      expect([isoText(any), isoText(usual)]).toEqual([any.toISOString(), usual.toISOString()]);
      expect(dateFromIsoText(usual.toISOString())).toEqual(usual);
    }),
    settings,
  );
  for (const text of ["2025-02-30T00:00:00.000Z", "2025-01-01T24:00:00.000Z", "2025-01-01T00:00:00.000", "May 1", ""])
    expect(dateFromIsoText(text)).toBeUndefined();
});

test("the browser build opens the frozen files", () => {
  const program = `
    import { deepStrictEqual } from "node:assert";
    import { readFileSync } from "node:fs";
    import { decode } from "hashpin";
    import { everything } from "./test/fixtures/data-1/values.js";
    for (const format of ["json", "yaml", "toml", "msgpack"]) {
      const bytes = readFileSync("test/fixtures/data-1/everything." + format);
      deepStrictEqual(decode(everything.constructor, bytes, (await import("hashpin/" + format))[format]), everything);
    }
    console.log(Object.hasOwn(await import("hashpin"), "load"), everything.constructor.schema.hash);`;
  const [inBrowser, inNode] = [["--conditions=browser"], []].map((flags) =>
    node([...flags, "--input-type=module", "--eval", program]),
  );
  expect([inBrowser.stderr, inNode.stdout]).toEqual(["", expect.stringMatching(/^true \w{6}\n$/)]);
  expect(inBrowser.stdout).toBe(inNode.stdout.replace("true", "false"));
});
