import { expect, test } from "vitest";
import { node } from "../support/installed.js";

test.each([
  [
    "instrument-run",
    [
      ...["json", "yaml", "toml", "msgpack", "h5"].map(
        (extension) => new RegExp(`run\\.${extension} +stored as v1: "night scan", 0.25 s, 2 frames, first pixel 7`),
      ),
      /HashMismatchError: Run: fields changed/,
    ],
  ],
  ["game-save", [/hero at 0,0 carries rope and torch/, /wolf at 4,2.5 hunts hero/, /player itself: true/]],
  ["cbor-backend", [/Reading \{ value: NaN, raw: Uint8Array\(3\) \[ 1, 2, 3 \] \}/]],
  [
    "model-features",
    [
      /model 2 gets \{"ageYears":42.5,"region":"west"/,
      /model 1 gets \{"ageMonths":360,"region":1,"income":38000\}/,
      /\{"Features":\{"1":1\}\}/,
    ],
  ],
])("examples/%s.js runs", (name, lines) => {
  const { stdout, stderr } = node([`examples/${name}.js`]);
  expect(stderr).toBe("");
  for (const line of lines) expect(stdout).toMatch(line);
});
