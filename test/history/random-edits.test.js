import { beforeAll, expect, test } from "vitest";
import { trial } from "./edit-trials.js";

const [SEED, RUNS] = [process.env.SEED ?? 1, process.env.RUNS ?? 10].map(Number);
let written, sound, damaged;

beforeAll(() => {
  const trials = Array.from({ length: RUNS }, (_, run) => trial(SEED + run));
  written = trials.map((one) => one.written);
  sound = trials.flatMap((one) => [one.written, ...one.rewritten]).filter(({ right }) => right);
  damaged = trials.flatMap((one) => one.damaged);
  if (!process.env.RUNS) return;
  const count = (list, has) => `${list.filter(has).length} of ${list.length}`;
  const isMarked = ({ guessed, stubbed }) => guessed || stubbed;
  console.table({
    "steps that give the right values": count(written, ({ right }) => right),
    "steps with a guess": count(written, ({ guessed }) => guessed),
    "steps with a stub": count(written, ({ stubbed }) => stubbed),
    "wrong steps that are marked": count(
      written.filter(({ right }) => !right),
      isMarked,
    ),
    "right steps faulted": count(sound, ({ findings }) => findings.length > 0),
    "damaged steps found": count(damaged, ({ fails }) => fails),
    "of those that give wrong values": count(
      damaged.filter(({ right }) => !right),
      ({ fails }) => fails,
    ),
  });
});

const shown = (results) =>
  results.map(({ findings, ...rest }) => JSON.stringify({ ...rest, findings: findings.map(({ message }) => message) }));

test("the step that bump writes gives the right values, or has a guess or a stub", () => {
  expect(shown(written.filter(({ right, guessed, stubbed }) => !right && !guessed && !stubbed))).toEqual([]);
  expect(written.filter(({ right }) => right).length).toBeGreaterThan(RUNS * 0.9);
});

test("check is quiet about a right step", () => {
  expect(shown(sound.filter(({ findings }) => findings.length > 0))).toEqual([]);
});

test("check fails each damaged step that gives wrong values", () => {
  expect(damaged.length).toBeGreaterThan(RUNS);
  expect(shown(damaged.filter(({ right, fails }) => !right && !fails))).toEqual([]);
});
