import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { encode, NDArray, save, t } from "hashpin";
import { expect, test } from "vitest";
import { linkedProject, node, ROOT, writeFiles } from "../../support/installed.js";
import { scratch } from "../../support/scratch.js";
import { classOf } from "./support.js";

const path = scratch();
const SUBJECT = 'Versioned({ name: "Subject", version: 1, fields: { trace: t.ndarray() } })';
const VALUE = "new Subject({ trace: new NDArray(new Int8Array([1, 2])) })";

function run(folder, file) {
  const { stdout, stderr } = node([file], { cwd: folder });
  expect(stderr).toBe("");
  return stdout.trim();
}

test("require gives a backend that works at once, by name too, and adds no handlers", () => {
  const main = `
    const handlers = () => process.eventNames().map((name) => String(name) + process.listenerCount(name)).join();
    const before = handlers();
    const { decode, encode, load, NDArray, save, t, Versioned } = require("hashpin");
    const { hdf5, createRecording } = require("hashpin/hdf5");
    const Subject = ${SUBJECT};
    const value = decode(Subject, encode(${VALUE}, "hdf5"), hdf5);
    save(value, "a.h5").then(async () => {
      await (await createRecording(value, "b.h5")).close();
      console.log((await load(Subject, "a.h5")).trace.data.join(), handlers() === before);
    });`;
  expect(run(linkedProject(path("required"), { "main.cjs": main }), "main.cjs")).toBe("1,2 true");
});

test("a bundle saves and loads with no node_modules", () => {
  const main = `
    import { load, NDArray, save, t, Versioned } from "hashpin";
    const Subject = ${SUBJECT};
    await save(${VALUE}, "a.h5", { compression: "gzip" });
    console.log((await load(Subject, "a.h5")).trace.data.join());`;
  const source = linkedProject(path("source"), { "main.js": main });
  const options = { bundle: true, platform: "node", format: "esm", logLevel: "error" };
  buildSync({ ...options, entryPoints: [join(source, "main.js")], outfile: path("bundle/main.mjs") });
  expect(run(path("bundle"), "main.mjs")).toBe("1,2");
});

test("the browser entry has no Node imports, and outlives many damaged documents", () => {
  const Subject = classOf({ trace: t.ndarray() });
  const bytes = encode(new Subject({ trace: new NDArray(new Int8Array([1, 2])) }), "hdf5");
  const main = `
    import { decode, encode, t, Versioned } from "hashpin";
    import { hdf5 } from "hashpin/hdf5";
    const Subject = ${SUBJECT};
    const bytes = new Uint8Array([${bytes}]);
    let refused = 0;
    for (let round = 0; round < 100; round++) {
      try { decode(Subject, bytes.subarray(0, 100), hdf5); } catch (error) { refused += /truncated/.test(error.message); }
    }
    console.log(refused, decode(Subject, encode(decode(Subject, bytes, hdf5), hdf5), hdf5).trace.data.join());`;
  const source = linkedProject(path("page"), { "main.js": main });
  const options = { bundle: true, platform: "browser", format: "esm", logLevel: "error" };
  buildSync({ ...options, entryPoints: [join(source, "main.js")], outfile: path("page/page.mjs") });
  expect(run(source, "page.mjs")).toBe("100 1,2");
});

test("a missing filter names the install command, and only when its array is needed", async () => {
  const folder = path("plain");
  const main = `
    import { load, NDArray, save, t, Versioned } from "hashpin";
    const Subject = ${SUBJECT};
    const { trace } = await load(Subject, "zstd.h5");
    try { trace.data; } catch (error) { console.log(error.message); }
    await save(${VALUE}, "new.h5", { compression: "blosc" }).catch((error) => console.log(error.message));`;
  writeFiles(folder, { "main.mjs": main });
  for (const part of ["package.json", "dist"])
    cpSync(join(ROOT, part), join(folder, "node_modules/hashpin", part), { recursive: true });
  for (const name of readdirSync(join(ROOT, "node_modules")))
    if (name !== "h5wasm-plugins") symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name));
  const Subject = classOf({ trace: t.ndarray() });
  await save(new Subject({ trace: new NDArray(new Int8Array(9)) }), join(folder, "zstd.h5"), { compression: "zstd" });
  expect(run(folder, "main.mjs").split("\n")).toEqual([
    "zstd.h5: the HDF5 filter zstd is not installed. Run: npm install h5wasm-plugins",
    "new.h5: the HDF5 filter blosc is not installed. Run: npm install h5wasm-plugins",
  ]);
});
