import { expect, test } from "vitest";
import { bundledSize, CORE } from "./bundled-size.js";

// The goal is 40 kB and is not met (docs/browser.md). This stops further growth: lower it as the bundle shrinks.
const CEILING = 46_500;

test("the core with JSON bundles for a browser, with no Node imports, and does not grow", () => {
  expect(bundledSize(CORE)).toBeLessThan(CEILING);
});
