import { setImmediate as tick } from "node:timers/promises";

export const median = (numbers) => numbers.toSorted((left, right) => left - right)[numbers.length >> 1];

/**
 * The median milliseconds of each contender, over rounds in which they take turns. `check` sees each one's first
 * result. The first two rounds warm up and do not count.
 */
export async function race(contenders, { rounds, check, repeat = 1 }) {
  const names = Object.keys(contenders);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -2; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      const run = contenders[name];
      // So that no contender pays for another's garbage.
      globalThis.gc();
      await tick();
      const start = performance.now();
      let result;
      for (let count = 0; count < repeat; count++) result = run();
      result = await result;
      if (round >= 0) times[name].push((performance.now() - start) / repeat);
      if (round === -2) await check(result, name);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(times[name])]));
}
