import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { STRICT_POLICY, site } from "./chromium.js";

const visit = site(fileURLToPath(new URL("policy", import.meta.url)));

async function run(policy, query) {
  const visited = await visit(policy, query);
  const sums = `${"1999000,".repeat(5)}1999001`;
  await expect.poll(async () => visited.errors[0] ?? visited.page.textContent("body")).toBe(sums);
  return visited;
}

/** Violations are reported in order, so one made here shows that the policy holds and that the others have arrived. */
async function violationsOf({ page, violations }) {
  await page.evaluate(() => document.body.setAttribute("style", "color: red"));
  await expect.poll(() => violations.at(-1)).toMatch(/^inline /);
  return violations.slice(0, -1);
}

test("generated code works with no policy", async () => {
  expect((await run(undefined, "?compiled")).errors).toEqual([]);
});

test.each([
  ["by default, with nothing to report", "", []],
  ["with hashpin/compiled, after one refused attempt", "?compiled", [expect.stringMatching(/^eval /)]],
  ["with hashpin/compiled switched off, with nothing to report", "?compiled&off", []],
])("everything works with no unsafe-eval: %s", async (_, query, violations) => {
  expect(await violationsOf(await run(STRICT_POLICY, query))).toEqual(violations);
});
