import { strictEqual } from "node:assert";
import { race } from "./measure.js";

/** The data alone: no envelopes, classes or order of keys. */
const content = (value) =>
  JSON.stringify(value, (_, part) =>
    part && typeof part === "object" && !Array.isArray(part)
      ? Object.fromEntries(
          Object.entries(part)
            .filter(([key]) => key !== "__versionable__")
            .sort(([left], [right]) => (left < right ? -1 : 1)),
        )
      : part,
  );

/** Races loads, or saves whose output `readers` turn back, and checks that all give the same data. */
export async function compare(work, value, contenders, settings, readers) {
  const expected = content(value);
  const check = (result, name) =>
    strictEqual(
      content(readers ? readers[name](result) : result) === expected,
      true,
      `${work}: ${name} gave other data`,
    );
  const { ours, ...others } = await race(contenders, { ...settings, check });
  return Object.entries(others).map(([against, theirs]) => ({ work, against, ours, theirs }));
}
