// The check of an attribute that is not in its owner's header calls the library from within the same call. Alone in its
// file, since only the first use of each dtype in an instance of the library does so.
import { load, t } from "hashpin";
import { expect, test, vi } from "vitest";
import { scratch } from "../../support/scratch.js";
import { classOf, withH5 } from "./support.js";

const path = scratch();
const KINDS = [Int8Array, Int16Array, Int32Array, Uint8Array, Uint16Array, Uint32Array, Float32Array, Float64Array];

const { Instance, Module } = WebAssembly;

/** The loader takes only functions of WebAssembly, so this is a module that imports one of an int and exports it. */
function asWasm(results, f) {
  const type = [1, 0x60, 1, 0x7f, results.length, ...results];
  const sections = [1, type.length, ...type, 2, 7, 1, 1, 101, 1, 102, 0, 0, 7, 5, 1, 1, 102, 0, 0];
  return new Instance(new Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, ...sections)), { e: { f } }).exports.f;
}

/** The blocks that JavaScript has taken from the library's heap, and has not given back. */
function watchHeap() {
  const taken = new Set();
  vi.spyOn(WebAssembly, "Instance").mockImplementation(function watched(module, imports) {
    const { exports } = new Instance(module, imports);
    if (!exports.malloc) return { exports };
    const malloc = asWasm([0x7f], (bytes) => {
      const pointer = exports.malloc(bytes);
      taken.add(pointer);
      return pointer;
    });
    const free = asWasm([], (pointer) => {
      taken.delete(pointer);
      exports.free(pointer);
    });
    return { exports: { ...exports, malloc, free } };
  });
  return taken;
}

test("a nested call frees its own arguments, and the outer one its own", async () => {
  const values = Object.fromEntries(
    Array.from({ length: 16 }, (_, index) => ["n".repeat(index + 1), KINDS[index % KINDS.length].of(index, 1)]),
  );
  await withH5(path("many.h5"), "w", (h5) => {
    const group = h5.create_group("group", true);
    for (const [name, data] of Object.entries(values)) group.create_attribute(name, data);
  });
  const Doc = classOf({ group: t.record(t.list(t.float())) });
  const expected = Object.fromEntries(Object.entries(values).map(([name, data]) => [name, [...data]]));
  const taken = watchHeap();
  expect((await load(Doc, path("many.h5"))).group).toEqual(expected);
  expect(WebAssembly.Instance).toHaveBeenCalled();
  expect([...taken]).toEqual([]);
});
