import { deepStrictEqual } from "node:assert";
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { load, migration, NDArray, save, t, toPlain, ValidationError, Versioned } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { classOf, ramp, withH5 } from "../backends/hdf5/support.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
let files = 0;
const newPath = () => path(`${++files}.h5`);

class Event extends Versioned({
  name: "Event",
  version: 1,
  fields: { at: t.float(), note: t.nullable(t.string()).default(null), tags: t.list(t.string()).default([]) },
}) {}

class Run extends Versioned({
  name: "Run",
  version: 1,
  skipDefaults: true,
  fields: {
    label: t.string().default("untitled"),
    comment: t.optional(t.string()),
    started: t.datetime().default(new Date(0)),
    raw: t.bytes().default(new Uint8Array(2)),
    levels: t.list(t.float()).max(50).default([]),
    events: t.list(Event).default([]),
    last: t.nullable(Event).default(null),
    gains: t.map(t.int(), t.float()).default(new Map()),
    notes: t.record(t.json()).default({}),
    flags: t.set(t.string()).default(new Set()),
    range: t
      .object({ low: t.int(), high: t.int() })
      .check(({ low, high }) => low <= high, "low is past high")
      .default({ low: 0, high: 9 }),
    traces: t.record(t.ndarray()).default({}),
    frames: t.ndarray("uint16").default(new NDArray(new Uint16Array(0), [0, 3])),
  },
}) {
  #scale = 2;

  get scaledCount() {
    return this.#scale * this.events.length;
  }
}

const row = (...values) => new Uint16Array(values);
const EDITS = [
  (run, n) => (run.label = `label ${n}`),
  (run, n) => (run.comment = n % 2 ? undefined : "comment"),
  (run, n) => run.started.setTime(n),
  (run, n) => (run.raw[1] = n),
  (run, n) => run.levels.push(n, n / 4),
  (run, n) => Object.assign(run.levels, { 0: n }),
  (run) => run.levels.pop(),
  (run) => run.levels.reverse(),
  (run, n) => (run.levels = [n]),
  (run, n) => run.events.push(new Event({ at: n })),
  (run, n) => (run.events = [...run.events, new Event({ at: n, tags: ["x"] })]),
  (run) => run.events.reverse(),
  (run, n) => Object.assign(run.events[0] ?? {}, { note: n % 2 ? null : "note" }),
  (run, n) => run.events.at(-1)?.tags.push(`tag ${n}`),
  (run, n) => (run.last = new Event({ at: n, note: n % 2 ? null : "last" })),
  (run, n) => run.gains.set(n % 3, n),
  (run, n) => run.gains.delete(n % 3),
  (run) => run.gains.clear(),
  (run, n) => (run.notes[`m/s ${n % 4}`] = n % 2 ? null : n),
  (run, n) => delete run.notes[`m/s ${n % 4}`],
  (run) => (run.notes.nested ??= { list: [], dict: {} }),
  (run, n) => run.notes.nested?.list.push({ 0: n }, true),
  (run, n) => run.flags.add(`flag ${n % 3}`),
  (run, n) => run.flags.delete(`flag ${n % 3}`),
  (run, n) => (run.range.high = n),
  (run, n) => (run.traces[`t${n % 2}`] = new NDArray(ramp(Float32Array, n))),
  (run, n) => run.traces.t0?.append(new Float32Array([n])),
  (run, n) => run.frames.append(row(n, n, n)),
  (run, n) => run.frames.shape[0] > 0 && run.frames.setSlice(row(n, n), [0, 1], [0, 3, 2]),
];

test("any edits leave the file as they leave an ordinary value, across flushes and resumes", async () => {
  const steps = fc.array(fc.tuple(fc.nat(EDITS.length + 3), fc.nat(200)), { minLength: 25, maxLength: 25 });
  await fc.assert(
    fc.asyncProperty(fc.noBias(steps), async (chosen) => {
      const [file, model] = [newPath(), new Run()];
      let recording = await createRecording(model, file);
      for (const [index, n] of chosen) {
        if (index < EDITS.length) for (const run of [model, recording.value]) EDITS[index](run, n);
        else if (index > EDITS.length) await recording.flush();
        else {
          await recording.close();
          const { ino } = statSync(file);
          recording = await resumeRecording(Run, file);
          expect(statSync(file).ino).toBe(ino);
        }
      }
      deepStrictEqual(toPlain(recording.value), toPlain(model));
      await recording.close();
      deepStrictEqual(toPlain(recording.value), toPlain(model));
      const loaded = await load(Run, file);
      deepStrictEqual(loaded, model);
      deepStrictEqual(Object.keys(loaded.notes), Object.keys(model.notes));
    }),
    { seed: 7, numRuns: 12 },
  );
});

test("the value is a real instance, and a copy", async () => {
  const original = new Run();
  const recording = await createRecording(original, newPath());
  recording.value.events.push(new Event({ at: 1 }));
  expect(recording.value).toBeInstanceOf(Run);
  expect(recording.value.scaledCount).toBe(2);
  expect(original.events).toEqual([]);
  await recording[Symbol.asyncDispose]();
  expect(() => recording.value.levels.push(1)).toThrow(/closed/);
  expect(() => recording.value.frames.append(row(1, 2, 3))).toThrow(/closed/);
  await recording.close();
});

test("an edit that is invalid, or that the file cannot follow, throws and changes nothing", async () => {
  const start = () =>
    new Run({ events: [new Event({ at: 1 })], last: new Event({ at: 2 }), traces: { a: new NDArray(row(1)) } });
  const file = newPath();
  const recording = await createRecording(start(), file);
  const run = recording.value;
  for (const [edit, error] of [
    [() => (run.label = 5), ValidationError],
    [() => (run.label = "a\0"), /label: this text holds a NUL/],
    [() => run.levels.push(1, "2"), /levels\[1\]: expected a float/],
    [() => run.levels.push(...new Array(51).fill(1)), /levels: .*50/],
    [() => (run.levels[3] = 1), /inside this list/],
    [() => (run.events[0].at = null), /events\[0\].at/],
    [() => run.gains.set("one", 1), ValidationError],
    [() => run.flags.add(1), ValidationError],
    [() => (run.notes.__versionable__ = 1), /reserved/],
    [() => (run.notes[""] = 1), /is empty/],
    [() => (run.notes.big = 2n ** 70n), /past 64 bits/],
    [() => (run.range.low = 10), /low is past high/],
    [() => (run.range.width = 1), /not a declared field/],
    [() => run.frames.append(row(1, 2)), /whole rows/],
    [() => run.frames.append(new Float32Array(3)), /uint16/],
    [() => run.events.pop(), /events\[0\]: .*cannot remove it/],
    [() => (run.last = null), /last: .*cannot remove it/],
    [() => delete run.traces.a, /cannot remove it/],
    [() => (run.traces.a = new NDArray(new Int8Array(1))), /cannot replace it with an array of int8/],
    [() => delete run.label, TypeError],
    [() => Object.defineProperty(run.notes, "a", { value: 1 }), /cannot write this edit through/],
  ])
    expect(edit).toThrow(error);
  deepStrictEqual(toPlain(run), toPlain(start()));
  await recording.close();
  deepStrictEqual(await load(Run, file), start());
});

test("edits that would go nowhere are reported", async () => {
  const recording = await createRecording(new Run({ last: new Event({ at: 1 }) }), newPath());
  const { last, frames } = recording.value;
  recording.value.last = new Event({ at: 2 });
  expect(() => (last.at = 3)).toThrow(/has since been replaced/);
  frames.append(row(1, 2, 3));
  frames.data[0] = 9;
  await expect(recording.flush()).rejects.toThrow(/frames: data is a copy.*setSlice/);
  await recording.close();
});

test("arrays can trade places, and a reused buffer is copied", async () => {
  const Sweeps = classOf({ sweeps: t.list(t.ndarray()) });
  const file = newPath();
  const recording = await createRecording(new Sweeps({ sweeps: [new NDArray(row(1)), new NDArray(row())] }), file);
  const buffer = row(0);
  for (buffer[0] = 2; buffer[0] < 5; buffer[0]++) recording.value.sweeps[1].append(buffer);
  recording.value.sweeps.reverse();
  await recording.close();
  expect((await load(Sweeps, file)).sweeps.map(({ data }) => [...data])).toEqual([[2, 3, 4], [1]]);
});

test("the append axis and the chunks can be chosen, and a resume remembers the axis", async () => {
  const file = newPath();
  const options = { compression: "lzf", arrays: { frames: { appendAxis: 1, chunks: [2, 8] } } };
  let recording = await createRecording(new Run({ frames: new NDArray(row(), [2, 0]) }), file, options);
  recording.value.frames.append(row(1, 5));
  recording.value.frames.append(new NDArray(row(2, 3, 6, 7), [2, 2]));
  await recording.close();
  recording = await resumeRecording(Run, file);
  recording.value.frames.append(row(4, 8));
  await recording.close();
  deepStrictEqual((await load(Run, file)).frames, new NDArray(row(1, 2, 3, 4, 5, 6, 7, 8), [2, 4]));
  expect(await withH5(file, "r", (h5) => h5.get("frames").metadata.chunks)).toEqual([2, 8]);
  const create = (arrays) => createRecording(new Run(), newPath(), { arrays });
  await expect(create({ frame: {} })).rejects.toThrow(/Did you mean "frames"/);
  await expect(create({ frames: { appendAxis: 2 } })).rejects.toThrow(/appendAxis/);
  await expect(create({ frames: { chunks: [1] } })).rejects.toThrow(/chunks/);
});

test("a field can be assigned more often than HDF5 can number attributes", async () => {
  const Counter = classOf({ count: t.int() });
  const file = newPath();
  const recording = await createRecording(new Counter({ count: 0 }), file);
  while (recording.value.count < 66_000) recording.value.count++;
  await recording.close();
  expect((await load(Counter, file)).count).toBe(66_000);
  expect(statSync(file).size).toBeLessThan(20_000);
});

test("a flush follows an edit by itself, unless that is turned off", async () => {
  for (const [flushInterval, label] of [
    [10, "edited"],
    [Number.POSITIVE_INFINITY, "untitled"],
  ]) {
    const file = newPath();
    const recording = await createRecording(new Run(), file, { flushInterval });
    recording.value.label = "edited";
    await sleep(50);
    expect((await load(Run, file)).label).toBe(label);
    await recording.close();
  }
});

test("create refuses an existing file, and any second writer is refused", async () => {
  const file = newPath();
  await save(new Run({ label: "first" }), file);
  const before = readFileSync(file);
  await expect(createRecording(new Run(), file)).rejects.toThrow(/exists.*overwrite: true/);
  expect(readFileSync(file).equals(before)).toBe(true);
  const recording = await createRecording(new Run(), file, { overwrite: true });
  const busy = /is recording to this file/;
  await expect(createRecording(new Run(), file, { overwrite: true })).rejects.toThrow(busy);
  await expect(resumeRecording(Run, file)).rejects.toThrow(busy);
  await expect(save(new Run(), file)).rejects.toThrow(busy);
  await recording.close();
  expect(existsSync(`${file}.lock`)).toBe(false);
});

test("resume takes a saved file of the current version, and no other", async () => {
  const file = newPath();
  await save(new Run({ frames: new NDArray(row(1, 2, 3), [1, 3]) }), file);
  const Next = classOf({}, { name: "Run", version: 2, unknown: "ignore", migrations: { 1: migration() } });
  await expect(resumeRecording(Next, file)).rejects.toMatchObject({ code: "VERSION" });
  await expect(resumeRecording(Run, newPath())).rejects.toThrow(/no such file/);
  const recording = await resumeRecording(Run, file);
  recording.value.frames.append(row(4, 5, 6));
  await recording.close();
  expect([...(await load(Run, file)).frames.data]).toEqual([1, 2, 3, 4, 5, 6]);
  await save(new Run({ events: [new Event({ at: 1 })] }), file, { tables: true });
  await expect(resumeRecording(Run, file)).rejects.toThrow(/cannot hold tables/);
});

test("a recording whose file was deleted says so", async () => {
  const file = newPath();
  const recording = await createRecording(new Run(), file);
  rmSync(file);
  recording.value.label = "lost";
  await expect(recording.flush()).rejects.toThrow(/deleted or replaced/);
  expect(() => recording.value.levels.push(1)).toThrow(/has stopped/);
  await expect(recording.close()).rejects.toThrow(/has stopped/);
  expect(existsSync(`${file}.lock`)).toBe(false);
});
