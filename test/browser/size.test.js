import { expect, test } from "vitest";
import { bundledSize, CORE } from "./bundled-size.js";

test("the core with JSON bundles for a browser, with no Node imports, in under 40 kB", () => {
  expect(bundledSize(CORE)).toBeLessThan(40_000);
});
