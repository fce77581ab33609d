// Layout 2 as it was first stored. The files are never regenerated.
import { copyFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { load, NDArray, save, t } from "hashpin";
import { createRecording, resumeRecording } from "hashpin/hdf5";
import { expect, test } from "vitest";
import { Cloud, cloud } from "../../fixtures/attrs-1/schemas.js";
import { Kinds, kinds, Scan } from "../../fixtures/hdf5-2/values.js";
import { exact } from "../../support/exact.js";
import { scratch } from "../../support/scratch.js";
import { classOf } from "./support.js";

const path = scratch();
const fixture = (name) => fileURLToPath(new URL(`../../fixtures/hdf5-2/${name}`, import.meta.url));
const quiet = { onWarning() {} };

test.each(["kinds.h5", "kinds-recorded.h5"])("%s loads whole", async (name) => {
  expect(exact(await load(Kinds, fixture(name), { onWarning: expect.unreachable }))).toEqual(exact(kinds));
});

test("an array's attributes load whole", async () => {
  const { points } = await load(Cloud, fixture("cloud.h5"));
  expect({ ...points.attrs }).toEqual(cloud.points.attrs);
  expect(points.attrs.edges.attrs).toEqual({ units: "s" });
});

test.each(["h5py-earliest.h5", "h5py-latest.h5", "edited.h5"])("%s loads, and again after an edit", async (name) => {
  copyFileSync(fixture(name), path(name));
  const scan = await load(Scan, path(name), quiet);
  expect([scan.title, scan.names, scan.start, scan["a%25"]]).toEqual(["old", ["a", "b"], 5, 1]);
  scan.names.push("c");
  await save(scan, path(name));
  const { names, counts } = await load(Scan, path(name), quiet);
  expect([names, [...counts.data], counts.attrs]).toEqual([["a", "b", "c"], [0, 1, 2, 3], { units: "m" }]);
});

test("a recording follows edits of attrs and of a nullable list of texts", async () => {
  copyFileSync(fixture("kinds-recorded.h5"), path("resumed.h5"));
  const recording = await resumeRecording(Kinds, path("resumed.h5"));
  const { value } = recording;
  value.half.attrs = { range: [0, 1.5], raw: Uint8Array.of(1) };
  value.noNames.push("x");
  value.names = null;
  value["conc_5%"].push(6);
  await recording.close();
  const loaded = await load(Kinds, path("resumed.h5"));
  expect([loaded.half.attrs, loaded.noNames, loaded.names, loaded["conc_5%"]]).toEqual([
    value.half.attrs,
    ["x"],
    null,
    [5, 6],
  ]);
});

test("a lazy array of a running recording is as of its load, until its rows are overwritten", async () => {
  const Run = classOf({ x: t.ndarray("float64") });
  const recording = await createRecording(new Run({ x: new NDArray(Float64Array.of(1, 2)) }), path("live.h5"), {
    compression: "gzip",
  });
  const { x } = await load(Run, path("live.h5"));
  recording.value.x.append(Float64Array.of(3));
  await recording.flush();
  expect([...x.slice().data]).toEqual([1, 2]);
  recording.value.x.setSlice(Float64Array.of(9), [0, 1]);
  await recording.close();
  expect(() => x.data).toThrow("the recording has overwritten /x since it was loaded");
});
