import { expect, test } from "vitest";
import { node } from "../support/installed.js";

test("the config example upgrades its file and keeps the comments", () => {
  const { stdout } = node(["examples/config-upgrade.js"]);
  expect(stdout).toContain("# Easier on the eyes\ntheme: dark\n\ntimeoutMs: 30000   # the VPN is slow\nlaunches: 1\n");
  expect(stdout).toContain("Files: settings.yaml, settings.yaml.bak");
});

test("the queue example handles three versions and sets two messages aside", () => {
  const { stdout } = node(["examples/queue-consumer.js"]);
  expect(stdout).toMatch(
    /^order a: 1999 cents in EUR\n.*\ndead letter: record 3: cents: .*\ndead letter: record 4: .*version 4/,
  );
  expect(stdout).toContain("3 handled, 2 set aside, 0 waiting");
});

test("the CSV example types its cells and names the bad row", () => {
  const { stdout, stderr } = node(["examples/csv-import.js"]);
  expect(stdout.trim().split("\n").map(JSON.parse)).toMatchObject([
    { id: "007", taken: "2021-03-04", grams: 12.5, frozen: true },
    { id: "008", grams: null, frozen: false },
  ]);
  expect(stderr).toMatch(/^record 3: grams: .*"heavy"\n2 imported, 1 refused/);
});
