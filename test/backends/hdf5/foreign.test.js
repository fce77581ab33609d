import { deepStrictEqual } from "node:assert";
import { load, migration, NDArray, t } from "hashpin";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, withH5 } from "./support.js";

const path = scratch();

async function plain(name, build) {
  await withH5(path(name), "w", build);
  return path(name);
}

test("a file with no envelope loads through assumeVersion or unversioned", async () => {
  const file = await plain("plain.h5", (h5) => {
    h5.create_attribute("title", "scan", [], "A10");
    h5.create_attribute("rate", [2.5], [1], "<d");
    h5.create_dataset({ name: "count", data: [7], shape: [], dtype: "<i" });
    h5.create_group("raw").create_dataset({ name: "trace", data: new Int16Array([1, 2]) });
    h5.create_soft_link("/raw/trace", "signal");
  });
  const fields = { label: t.string(), rate: t.float(), count: t.int(), signal: t.ndarray("int16") };
  const options = { version: 2, migrations: { 1: migration().rename("title", "label").drop("raw") } };
  const expected = { label: "scan", rate: 2.5, count: 7, signal: new NDArray(new Int16Array([1, 2])) };
  await expect(load(classOf(fields, options), file)).rejects.toThrow(/assumeVersion/);
  deepStrictEqual({ ...(await load(classOf(fields, options), file, { assumeVersion: 1 })) }, expected);
  deepStrictEqual({ ...(await load(classOf(fields, { ...options, unversioned: 1 }), file)) }, expected);
});

test("the declared type settles what the layout leaves open", async () => {
  const file = await plain("open.h5", (h5) => {
    h5.create_group("numbered").create_attribute("0", "a");
    h5.create_group("empty");
    h5.create_attribute("flag", 1, [], "<b");
    h5.create_dataset({ name: "scalar", data: [1.5], shape: [], dtype: "<f" });
    h5.create_attribute("pair", new Uint8Array([1, 2]));
  });
  const read = async (...types) => {
    const fields = Object.fromEntries(
      ["numbered", "empty", "flag", "scalar", "pair"].map((name, at) => [name, types[at]]),
    );
    return Object.values(await load(classOf(fields), file));
  };
  const [list, record] = [t.list(t.string()), t.record(t.string())];
  deepStrictEqual(await read(list, list, t.boolean(), t.float(), t.list(t.int())), [["a"], [], true, 1.5, [1, 2]]);
  deepStrictEqual(await read(record, record, t.int(), t.ndarray(), t.ndarray()), [
    { 0: "a" },
    {},
    1,
    new NDArray(new Float32Array([1.5]), []),
    new NDArray(new Uint8Array([1, 2])),
  ]);
});

test("what cannot be read fails only a field that needs it", async () => {
  const file = await plain("odd.h5", (h5) => {
    h5.create_attribute("count", 3);
    h5.create_soft_link("/nowhere/at/all", "broken");
    h5.create_attribute("pointer", h5.create_reference());
  });
  const options = { unknown: "ignore" };
  expect((await load(classOf({ count: t.int() }, options), file)).count).toBe(3);
  await expect(load(classOf({ broken: t.int() }, options), file)).rejects.toThrow(/link to "\/nowhere\/at\/all"/);
  await expect(load(classOf({ pointer: t.int() }, options), file)).rejects.toThrow(/no counterpart/);
});

test("external links are followed only when allowed", async () => {
  await plain("data.h5", (h5) => h5.create_dataset({ name: "trace", data: new Int8Array([4, 5]) }));
  const Linked = classOf({ trace: t.ndarray() });
  const linking = (file, target) => plain("main.h5", (h5) => h5.create_external_link(file, target, "trace"));
  const follow = async (file, target) => load(Linked, await linking(file, target), { externalLinks: true });
  await expect(load(Linked, await linking("data.h5", "/trace"))).rejects.toThrow(
    /trace: .*"data.h5".*externalLinks: true/,
  );
  expect([...(await follow("data.h5", "/trace")).trace.data]).toEqual([4, 5]);
  await expect(follow("data.h5", "/other")).rejects.toThrow(/holds no data there/);
  await expect(follow("missing.h5", "/trace")).rejects.toThrow(/missing.h5: .*no such file/);
  await expect(follow("main.h5", "/trace")).rejects.toMatchObject({ code: "CYCLE" });
  const whole = load(classOf({ trace: t.json() }), await linking("main.h5", "/"), { externalLinks: true });
  await expect(whole).rejects.toMatchObject({ code: "CYCLE" });
});

test("an attribute and a child of one name are told apart by an @", async () => {
  const file = await plain("twice.h5", (h5) => {
    h5.create_attribute("gain", 1);
    h5.create_group("gain");
  });
  const Twice = classOf({ gain: t.object({}), attribute: t.int().storedAs("@gain") });
  expect({ ...(await load(Twice, file)) }).toEqual({ gain: {}, attribute: 1 });
});

test("objects that are alike in type, or in shape, are each read as they are", async () => {
  const values = [
    Int32Array.of(1, 2),
    Uint32Array.of(3, 4),
    Float32Array.of(5, 6),
    Int32Array.of(7),
    Int32Array.of(8, 9),
  ];
  const file = await plain("alike.h5", (h5) => {
    for (const [index, data] of values.entries()) {
      const group = h5.create_group(`g${index}`);
      group.create_attribute("note", data);
      group.create_dataset({ name: "whole", data });
      group.create_dataset({ name: "chunked", data, chunks: [1] });
    }
  });
  const Part = t.object({ note: t.ndarray(), whole: t.ndarray(), chunked: t.ndarray() });
  const loaded = await load(classOf(Object.fromEntries(values.map((_, index) => [`g${index}`, Part]))), file);
  deepStrictEqual(
    Object.values(loaded).map((part) => Object.values(part).map((array) => array.slice([0, 2]).data)),
    values.map((data) => [data, data, data]),
  );
});
