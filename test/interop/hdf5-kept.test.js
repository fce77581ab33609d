// A file that h5py wrote comes through a load and a save with nothing changed but what was asked for.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, statSync } from "node:fs";
import { decode, encode, load, migration, NDArray, save, t } from "hashpin";
import { hdf5, resumeRecording } from "hashpin/hdf5";
import { describe, expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const quiet = { onWarning() {} };
const second = (fields, step) => classOf(fields, { version: 2, unversioned: 1, migrations: { 1: step } });
let count = 0;

/** Runs Python with the file open as `f`, for writing too, so that a file that h5py cannot go on with fails. */
function h5py(file, code, mode = "'r+'") {
  return python(`import h5py, os, sys, numpy as np\nf = h5py.File(sys.argv[1], ${mode})\n${code}\nf.close()`, file);
}

describe.each(["'earliest'", "'latest', track_order=True, userblock_size=512"])("with libver=%s", (settings) => {
  function made(code) {
    const file = path(`${count++}.h5`);
    h5py(file, code, `'w', libver=${settings}`);
    return file;
  }
  async function edit(file, fields, change, options) {
    const Class = classOf(fields);
    const value = await load(Class, file, quiet);
    change(value);
    await save(value, file, options);
    expect(await load(Class, file, quiet)).toEqual(value);
    execFileSync("h5dump", ["-H", file]);
  }
  const upgrade = (file, fields, step) => load(second(fields, step), file, { upgradeInPlace: true, ...quiet });

  test("an edit keeps each type that holds the new value, and widens the others", async () => {
    const file = made(`
f.attrs.update(exact=np.float32(2), inexact=np.float32(2), small=np.int8(5), one=np.array([3], ">u2"), id=np.uint64(2**63 + 5))
f["short"] = np.bytes_(b"abc"); f["long"] = np.bytes_(b"abc"); f["long"].attrs["units"] = "s"; f["names"] = np.array([b"AC", b"GT"])
f.create_dataset("state", data=np.array([0, 7], ">i2"), dtype=h5py.enum_dtype({"OFF": 0, "FAULT": 7}, basetype=">i2"))
f["events"] = np.array([(0.5, 1)], [("t", "f4"), ("ch", ">u2")]); f["half"] = np.array([1, 2], "f2"); f["wide"] = np.array([1, 2], "i2")`);
    const fields = {
      ...{ exact: t.float(), inexact: t.float(), small: t.int(), one: t.int(), id: t.bigint() },
      ...{ short: t.string(), long: t.string(), names: t.list(t.string()) },
      state: t.list(t.enum("State", ["OFF", "FAULT"])),
      events: t.list(t.object({ t: t.float(), ch: t.int() })),
      ...{ half: t.ndarray(), wide: t.ndarray("float64") },
    };
    await edit(file, fields, (value) => {
      Object.assign(value, { exact: 0.5, inexact: 0.1, small: 300, one: 4, short: "xy", long: "longer" });
      value.id++;
      value.names.push("TT");
      value.state[0] = "FAULT";
      value.events.push({ t: 1.5, ch: 258 });
      value.half.data[0] = 0.25;
      value.wide.data[0] = 9;
    });
    h5py(
      file,
      `assert [f.attrs[name].dtype for name in ["exact", "inexact", "small", "one", "id"]] == ["f4", "f8", "i8", ">u2", "u8"]
assert list(f.attrs["one"]) == [4] and int(f.attrs["id"]) == 2**63 + 6 and f["long"].attrs["units"] == "s" and f["long"][()] == b"longer"
assert [f[name].dtype for name in ["short", "names", "state", "half", "wide"]] == ["S3", "S2", ">i2", "f2", "i2"]
assert list(f["state"]) == [7, 7] and h5py.check_enum_dtype(f["state"].dtype) == {"OFF": 0, "FAULT": 7}
assert f["events"].dtype == [("t", "f4"), ("ch", ">u2")] and f["events"][1].tolist() == (1.5, 258)`,
    );
  });

  test("a compressed array that gets elements of another size keeps its chunks, compression and attributes", async () => {
    const file = made(`
for name in ["wider", "narrower"]:
    f.create_dataset(name, data=np.arange(6, dtype="u2"), chunks=(4,), compression="gzip", compression_opts=7).attrs["units"] = "V"`);
    await edit(file, { wider: t.ndarray(), narrower: t.ndarray() }, (value) => {
      value.wider = new NDArray(Float64Array.of(0.5, 1, 2, 3, 4, 5)).withAttrs(value.wider.attrs);
      value.narrower = new NDArray(Int8Array.of(-1, 1, 2, 3, 4, 5)).withAttrs(value.narrower.attrs);
    });
    h5py(
      file,
      `assert [(f[name].dtype, f[name][0]) for name in ["wider", "narrower"]] == [("f8", 0.5), ("i1", -1)]
for it in f["wider"], f["narrower"]: assert (it.chunks, it.compression, it.compression_opts, it.attrs["units"]) == ((4,), "gzip", 7, "V")`,
    );
  });

  test("an array that outgrows its dataset keeps its storage, attributes, links, scales and references", async () => {
    const file = made(`
x = f.create_dataset("x", data=np.arange(4, dtype=">f4"), chunks=(2,), fillvalue=-9, shuffle=True, compression="gzip", fletcher32=True)
x.attrs.update(gain=np.float32(2), old=1); f["time"] = np.arange(4); f["time"].make_scale("time"); x.dims[0].attach_scale(f["time"])
f["g/hard"] = x; f["soft"] = h5py.SoftLink("/x"); f.attrs["at"] = x.ref; f["refs"] = np.array([x.ref], h5py.ref_dtype)`);
    await edit(file, { x: t.ndarray(), time: t.ndarray() }, ({ x, time }) => {
      x.append(Float32Array.of(4));
      time.append(BigInt64Array.of(4n));
      x.attrs = { gain: 3, units: "m" };
    });
    h5py(
      file,
      `x = f["x"]
assert (x.dtype, x.chunks, x.fillvalue, x.shuffle, x.compression, x.fletcher32, x[4]) == (">f4", (2,), -9, True, "gzip", True, 4)
assert x.attrs["gain"].dtype == "f4" and "old" not in x.attrs and x.dims[0][0] == f["time"]
assert f["g/hard"] == f["soft"] == f[f.attrs["at"]] == f[f["refs"][0]] == f[f["time"].attrs["REFERENCE_LIST"][0][0]] == x`,
    );
  });

  test("steps move the stored objects, even where values are equal, and links follow", async () => {
    const file = made(`
for name in "abc": f["g/" + name] = 5; f["g/" + name].attrs["units"] = name
f["g"].attrs["gain"] = np.float32(2); f["link"] = h5py.SoftLink("/g/a"); f.attrs["at"] = f["g"].ref
f.create_dataset("packed", (4,), "u1", compression=32123, allow_unknown_filter=True).id.write_direct_chunk((0,), b"opaque")`);
    const step = migration().rename("g", "h").rename("h.a", "top").drop("h.c").rename("h.b", "h.a");
    const fields = { top: t.int(), h: t.object({ a: t.int() }), kept: t.ndarray() };
    await upgrade(file, fields, step.rename("h.gain", "gain").rename("packed", "kept"));
    h5py(
      file,
      `assert sorted(f) == ["__versionable__", "h", "kept", "link", "top"] and list(f["h"]) == ["a"] and f[f.attrs["at"]] == f["h"]
assert (f["top"].attrs["units"], f["h/a"].attrs["units"], f.get("link", getlink=True).path) == ("a", "b", "/top")
assert f.attrs["gain"].dtype == "f4" and f["kept"].id.read_direct_chunk((0,))[1] == b"opaque"`,
    );
  });

  test("a step that is a function keeps what it passes on, unreadable parts too", async () => {
    const file = made(`
f["n"] = np.int16(5); f["n"].attrs["units"] = "s"; f["far"] = h5py.ExternalLink("absent.h5", "/d"); f["g/loop"] = f.create_group("g")
f["events"] = np.array([(0.5, 1)], [("t", "f4"), ("ch", "u2")]); f["events"].attrs["title"] = "hits"`);
    const step = ({ n, events, ...rest }) => ({ ...rest, m: n, events: events.map((row) => ({ ...row, tag: "x" })) });
    await upgrade(file, { m: t.int() }, step);
    h5py(
      file,
      `assert (f["m"].dtype, f["m"].attrs["units"], f.get("far", getlink=True).path) == ("i2", "s", "/d") and f["g/loop"] == f["g"]
assert f["events"].dtype["t"] == "f4" and f["events"][0].tolist() == (0.5, 1, b"x") and f["events"].attrs["title"] == "hits"`,
    );
  });

  test("nothing that was dropped or overwritten stays in the file", async () => {
    const file = made(`
f["stay"] = "x"; f["g/text"] = ["PRIVATE" * 9] * 5; f["g/raw"] = np.frombuffer(b"PRIVATE!" * 600, "u1"); f["g/self"] = f["g"]
f["g"].attrs["a"] = "PRIVATE"; f["g/raw"].attrs["a"] = np.bytes_(b"PRIVATE"); f["texts"] = ["PRIVATE, long enough", "b"]
f.create_dataset("g/chunks", data=np.frombuffer(b"PRIVATE!" * 600, "u1"), chunks=(800,))
f.attrs.update({str(n) + "k": n for n in range(12)}, fixed=np.bytes_(b"PRIVATE"), free="PRIVATE", edited="PRIVATE, long enough"); f["last"] = 1`);
    const drops = migration().drop("g").drop("fixed").drop("free");
    await upgrade(
      file,
      {},
      drops.convert("edited", () => "").convert("texts", () => ["", "b"]),
    );
    expect(readFileSync(file).includes("PRIVATE")).toBe(false);
    h5py(file, 'assert sorted(f) == ["__versionable__", "last", "stay", "texts"] and f["stay"][()] == b"x"');
  });

  test("one value saved over and over neither grows its file nor loses hold of it", async () => {
    const file = made(`
f.attrs["title"] = ""; f["names"] = ["a"]; f["other"] = ["k"] * 2000; f["still"] = np.arange(3)
f.create_dataset("x", data=np.zeros(2000), compression="gzip"); f["last"] = 1`);
    const value = await load(
      classOf({ title: t.string(), names: t.list(t.string()), x: t.ndarray(), still: t.ndarray() }),
      file,
      quiet,
    );
    const sizes = [];
    for (let round = 0; round < 60; round++) {
      value.title = "t".repeat((round * 7) % 20);
      value.names = Array.from({ length: 1 + (round % 5) }, () => `name ${round}`);
      value.x.data.forEach((_, index, data) => {
        data[index] = Math.sin(index * (1 + (round % 7)));
      });
      await save(value, file);
      sizes.push(statSync(file).size);
    }
    expect(Math.max(...sizes.slice(30))).toBeLessThan(Math.max(...sizes.slice(0, 30)) + 4096);
    expect([...value.still.data]).toEqual([0n, 1n, 2n]);
    h5py(file, 'assert len(f["other"]) == 2000 and f["names"][4] == b"name 59"');
  });

  test("what would be left dangling is refused by name, and the file stays", async () => {
    const file = made(`
f["a"] = 1; f["link"] = h5py.SoftLink("/a"); f["b"] = 1; f.attrs["at"] = f["b"].ref
f["x"] = np.arange(2); f["time"] = np.arange(2); f["time"].make_scale("time"); f["x"].dims[0].attach_scale(f["time"])`);
    const before = readFileSync(file);
    await expect(upgrade(file, {}, migration().drop("a"))).rejects.toThrow(
      "/a cannot be dropped, since the link /link",
    );
    await expect(upgrade(file, {}, migration().drop("b"))).rejects.toThrow("the attribute at on / refers to it");
    await expect(upgrade(file, {}, migration().drop("time"))).rejects.toThrow("DIMENSION_LIST on /x");
    expect(readFileSync(file).equals(before)).toBe(true);
    await upgrade(file, {}, migration().drop("a").drop("link").drop("b").drop("at").drop("x"));
    h5py(file, 'assert sorted(f) == ["__versionable__", "time"] and "REFERENCE_LIST" not in f["time"].attrs');
  });

  test("a value that hashpin would spell otherwise stays as it is until it is edited", async () => {
    const file = made(`
f["at"] = "2020-01-02T03:04:05.000Z"; f.attrs["since"] = "2020-01-02T03:04:05.5+00:00"; f["set"] = [3, 1, 3]; f["x"] = [1]; f["x"].attrs["scale"] = [0.5]`);
    const fields = {
      at: t.datetime(),
      since: t.datetime(),
      set: t.set(t.int()),
      x: t.ndarray().attrs({ scale: t.float() }),
    };
    const value = await load(classOf(fields), file);
    for (const _ of [1, 2]) await save(value, file);
    h5py(
      file,
      `assert (f["at"][()], f.attrs["since"]) == (b"2020-01-02T03:04:05.000Z", "2020-01-02T03:04:05.5+00:00")
assert list(f["set"]) == [3, 1, 3] and f["x"].attrs["scale"].shape == (1,)`,
    );
    await edit(file, fields, ({ at }) => at.setUTCFullYear(2021));
  });

  test("a value keeps its dataset through an alias, a conversion, a swap and a shift of its list", async () => {
    const file = made(`
for name in ["old", "was"]: f[name] = np.int16(5); f[name].attrs["units"] = name
f["a"] = np.arange(3); f["b"] = np.arange(4.0); f["b"].attrs["units"] = "b"
for n in range(3): f[f"l/{n}/x"] = np.arange(2); f[f"l/{n}/n"] = 0; f[f"l/{n}/n"].attrs["units"] = n`);
    const Class = second(
      {
        twice: t.int(),
        now: t.int().alias("was"),
        a: t.ndarray(),
        b: t.ndarray(),
        l: t.list(t.object({ n: t.int() })),
      },
      migration()
        .rename("old", "twice")
        .convert("twice", (n) => 2 * n),
    );
    const value = await load(Class, file, quiet);
    [value.a, value.b] = [value.b, value.a];
    value.l.shift();
    await save(value, file);
    h5py(
      file,
      'assert [f[name].attrs["units"] for name in ["twice", "now", "a", "l/0/n", "l/1/n"]] == ["old", "was", "b", 1, 2]',
      "'r'",
    );
    value.a = value.b;
    await save(value, file);
    expect(await load(Class, file, quiet)).toEqual(value);
  });

  test("a derived value is neither the object that it came from, nor has its units", async () => {
    const file = made('for name in "ab": f[name] = 5; f[name].attrs["units"] = "keV"');
    const step = migration()
      .derive("copy", "a", (a) => a)
      .derive("inverse", "b", (b) => 1 / b)
      .drop("b");
    const value = await load(second({ a: t.int(), copy: t.int(), inverse: t.float() }, step), file);
    value.copy = 6;
    await save(value, file);
    h5py(file, 'assert (f["a"][()], f["a"].attrs["units"], f.attrs["copy"], f.attrs["inverse"]) == (5, "keV", 6, 0.2)');
  });

  test("names and texts in other encodings stay, and fail only a field that needs them", async () => {
    const file = made('f.attrs["n"] = 1; f[b"\\xb5m"] = 2; f.attrs[b"\\xb5s"] = 3; f["unit"] = np.bytes_(b"\\xb5m")');
    await edit(file, { n: t.int() }, (value) => value.n++);
    h5py(file, 'assert f[b"\\xb5m"][()] == 2 and f.attrs[b"\\xb5s"] == 3 and f["unit"][()] == b"\\xb5m"');
    await expect(load(classOf({ unit: t.string() }), file, quiet)).rejects.toThrow(/not valid UTF-8/);
  });

  test("a recording edits what it declares in the stored types, and leaves the rest", async () => {
    const file = made(`
f["x"] = np.arange(3, dtype=">i2"); f["x"].attrs["units"] = "keV"; f["n"] = np.int8(5); f["n"].attrs["units"] = "s"; f.attrs["gain"] = np.float32(1)
f["tags"] = np.array([b"ab"]); f["rows"] = np.zeros(1, [("t", "f4")]); f["50%"] = 1; f["far"] = h5py.ExternalLink("absent.h5", "/d"); f["other"] = np.arange(2)`);
    const Class = classOf({
      x: t.ndarray(),
      n: t.int(),
      gain: t.float(),
      tags: t.list(t.string()),
      rows: t.list(t.object({ t: t.float() })),
    });
    for (const round of [3, 4]) {
      const recording = await resumeRecording(Class, file, quiet);
      const { value } = recording;
      value.x.append(Int16Array.of(round));
      value.x.attrs.round = round;
      value.tags.push(`t${round}`);
      Object.assign(value, { n: round, gain: round });
      for (const refused of [
        () => value.tags.push("too long"),
        () => Object.assign(value, { n: 999 }),
        () => value.rows.push({ t: 1 }),
      ])
        expect(refused).toThrow("a recording cannot change");
      await recording.close();
    }
    h5py(
      file,
      `assert (f["x"].dtype, list(f["x"]), f["x"].attrs["units"], f["x"].attrs["round"]) == (">i2", [0, 1, 2, 3, 4], "keV", 4)
assert (f["n"].dtype, f["n"][()], f["n"].attrs["units"], f.attrs["gain"].dtype) == ("i1", 4, "s", "f4") and list(f["tags"]) == [b"ab", b"t3", b"t4"]
assert f["other"].chunks is None and "50%" in f and f.get("far", getlink=True).path == "/d"`,
    );
    expect((await load(Class, file, quiet)).n).toBe(4);
  });

  test("the option compression repacks arrays and keeps their attributes", async () => {
    const file = made(
      'f["x"] = np.arange(999, dtype=">f4"); f["x"].attrs["gain"] = np.float32(2); f["y"] = np.arange(9)',
    );
    await edit(file, { x: t.ndarray() }, () => {}, { compression: "gzip" });
    h5py(
      file,
      'assert (f["x"].compression, f["y"].compression, f["x"].dtype, f["x"].attrs["gain"].dtype) == ("gzip", "gzip", ">f4", "f4")',
    );
  });

  test("it all holds in memory, for a spread, and once the file has gone", async () => {
    const file = made('f["n"] = np.int8(5); f["n"].attrs["units"] = "s"; f["x"] = np.arange(3)');
    const Class = classOf({ n: t.int() }, { unknown: "keep" });
    const bytes = encode(decode(Class, readFileSync(file), hdf5), hdf5);
    expect(decode(Class, bytes, hdf5).n).toBe(5);
    const value = await load(Class, file);
    rmSync(file);
    await save(new Class({ ...value, n: 6 }), file);
    h5py(file, 'assert (f["n"].dtype, f["n"][()], f["n"].attrs["units"], f["x"][2]) == ("i1", 6, "s", 2)');
  });

  test("another format warns of what it leaves out, and another extension keeps the format", async () => {
    const file = path(`${count++}.nxs`);
    copyFileSync(made('f["n"] = 5; f["n"].attrs["units"] = "s"; f["kind"] = np.dtype("f4")'), file);
    const value = await load(classOf({ n: t.int() }), file);
    const warnings = [];
    await save(value, path("n.json"), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toMatchObject([
      { code: "LEFT_OUT", message: expect.stringContaining("the datatype /kind, the attribute units on /n") },
    ]);
    await save(value, file);
    h5py(file, 'assert "kind" in f');
  });
});

test("a file that its single writer left open loads, and is closed by a save", async () => {
  const file = path("swmr.h5");
  const code =
    'x = f.create_dataset("x", data=np.arange(3.0), maxshape=(None,)); f.swmr_mode = True; x.resize((900,)); x[899] = 7; x.flush(); os._exit(0)';
  h5py(file, code, "'w', libver='latest'");
  await save(await load(classOf({ x: t.ndarray() }), file), file);
  h5py(file, 'assert f["x"][899] == 7');
});

test("an 80-bit float loads only if a double holds it", async () => {
  const file = path("long.h5");
  h5py(
    file,
    'f["exact"] = np.array([0.1, -0.0, 5e-324, np.inf], np.longdouble); f["third"] = np.longdouble(1) / 3',
    "'w'",
  );
  expect((await load(classOf({ exact: t.list(t.float()) }), file, quiet)).exact).toEqual([0.1, -0, 5e-324, Infinity]);
  await expect(load(classOf({ third: t.float() }), file, quiet)).rejects.toThrow("more digits");
});

test("our own compressed file keeps its chunks, and what h5py has added", async () => {
  const file = path("own.h5");
  const Class = classOf({ x: t.ndarray(), notes: t.map(t.string(), t.json()), flags: t.list(t.boolean()) });
  const notes = new Map([
    ["b", {}],
    ["a", 1],
  ]);
  await save(new Class({ x: new NDArray(new Float64Array(999)), notes, flags: [] }), file, { compression: "lzf" });
  h5py(file, 'f["link"] = h5py.SoftLink("/x")');
  const value = await load(Class, file, quiet);
  value.notes.set("m/s", [true]).set("a", 1.5).set("0", null);
  value.flags.push(true);
  await save(value, file);
  const again = await load(Class, file, quiet);
  expect([[...again.notes], again.flags]).toEqual([[...value.notes], [true]]);
  h5py(file, 'assert f["x"].compression == "lzf" and f.get("link", getlink=True).path == "/x"');
});
