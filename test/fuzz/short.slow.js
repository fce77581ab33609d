import { expect, test } from "vitest";
import { node } from "../support/installed.js";
import { TARGETS } from "./samples.js";

test.each(Object.keys(TARGETS))("mutated %s input gives a value or a HashpinError", (name) => {
  const { status, stdout, stderr } = node(["test/fuzz/run.js", "--runs", "2000", name]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  // Both outcomes occur, so the mutations neither do nothing nor all fail at the door.
  const { value, ...errors } = JSON.parse(stdout.slice(stdout.indexOf("{")));
  expect(value).toBeGreaterThan(0);
  expect(Object.keys(errors)).not.toEqual([]);
});
