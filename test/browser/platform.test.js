// The browser build has small code of its own where Node has libraries. The two must give the same results.
import { createHash } from "node:crypto";
import { constants, deflateRawSync } from "node:zlib";
import fc from "fast-check";
import "hashpin";
import { describe, expect, test } from "vitest";
import * as browser from "../../dist/src/platform/browser/index.js";
import * as onNode from "../../dist/src/platform/node/index.js";
import { node } from "../support/installed.js";
import { seededRandom } from "../support/random.js";

const settings = { seed: 8, numRuns: 300 };

test("SHA-256 is that of node:crypto, at every length around the ends of blocks", () => {
  const texts = Array.from({ length: 200 }, (_, length) => "a:int,".repeat(40).slice(0, length));
  for (const text of [...texts, ...fc.sample(fc.string({ unit: "binary" }), settings), "é".repeat(100_000)]) {
    expect(browser.sha256Hex(text)).toBe(createHash("sha256").update(text).digest("hex"));
    expect(browser.digest(text)).toBe(onNode.digest(text));
  }
});

test("dates and base64 are spelled and read alike", () => {
  fc.assert(
    fc.property(fc.date({ noInvalidDate: true }), fc.uint8Array(), (date, bytes) => {
      expect(browser.dateFromIsoText(onNode.isoText(date))).toEqual(date);
      const read = new Uint8Array(bytes.length);
      browser.fillFromBase64(read, onNode.toBase64(bytes));
      expect([browser.isoText(date), browser.toBase64(read)]).toEqual([onNode.isoText(date), onNode.toBase64(bytes)]);
    }),
    settings,
  );
  for (const text of ["2025-02-30T00:00:00.000Z", "2025-01-01T24:00:00.000Z", "2025-01-01T00:00:00.000", "May 1", ""])
    expect([browser.dateFromIsoText(text), onNode.dateFromIsoText(text)]).toEqual([undefined, undefined]);
});

describe("inflate", () => {
  const random = seededRandom(8);
  const noise = (length, kinds) => Buffer.from(Array.from({ length }, () => kinds ** random() - 1));
  const far = noise(32_000, 257);
  const inputs = {
    nothing: Buffer.alloc(0),
    zeros: Buffer.alloc(70_000),
    noise: Buffer.from(Array.from({ length: 70_000 }, () => 256 * random())),
    "rare and common bytes": noise(70_000, 257),
    "repeats of every length and distance": Buffer.concat([
      far,
      ...Array.from({ length: 300 }, (_, length) => far.subarray(100 * length, 101 * length)),
      ...Array.from({ length: 300 }, (_, length) => Buffer.alloc(3 * length + 3, noise(length + 1, 257))),
    ]),
  };
  const ways = [{ level: 0 }, { level: 1 }, { level: 9 }, { strategy: constants.Z_FIXED }, { memLevel: 1 }];

  test.each(Object.entries(inputs))("undoes zlib's deflate of %s", (_, bytes) => {
    for (const way of ways) expect(bytes.equals(browser.inflate(deflateRawSync(bytes, way), bytes.length))).toBe(true);
  });

  test("refuses a stream that is cut short, or of another size", () => {
    const bytes = noise(500, 20);
    for (const way of ways) {
      const stream = deflateRawSync(bytes, way);
      for (const size of [499, 501]) expect(() => browser.inflate(stream, size)).toThrow("damaged");
      for (let end = 0; end < stream.length; end++)
        expect(() => browser.inflate(stream.subarray(0, end), 500)).toThrow("damaged");
    }
  });

  test("ends on any input, with the size asked for or with its own error", () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 300, size: "max" }), fc.nat(300), (stream, size) => {
        try {
          return browser.inflate(stream, size).length === size;
        } catch (error) {
          return error.message === "its zip is damaged";
        }
      }),
      { ...settings, numRuns: 5000 },
    );
  });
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
