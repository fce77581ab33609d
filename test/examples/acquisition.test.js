import { expect, test } from "vitest";
import { node } from "../support/installed.js";

test("the acquisition example records, resumes and slices", () => {
  const { stdout, stderr } = node(["examples/acquisition.js"]);
  expect(stderr).toBe("");
  expect(stdout.trimEnd().split("\n")).toEqual([
    "done: 200 frames, at last 21.99 °C",
    "pixel (10, 10) every 50 frames: 10, 60, 110, 160",
    "paused at frame 120; done at frame 200",
  ]);
});
