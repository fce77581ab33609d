// Writers other than the HDF5 library make files that are not damaged, but that it will not read or change.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { load, save, t } from "hashpin";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const Doc = classOf({ title: t.string() });
/** The root lists its links in a header of version 1, which has no checksum to mend. */
const WRITE = `
import sys, h5py
creation = h5py.h5p.create(h5py.h5p.FILE_CREATE)
creation.set_link_creation_order(h5py.h5p.CRT_ORDER_TRACKED)
access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
access.set_libver_bounds(h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_LATEST)
with h5py.File(h5py.h5f.create(sys.argv[1].encode(), fcpl=creation, fapl=access)) as file:
    file.attrs["title"] = "scan"`;

function written(name, patch) {
  python(WRITE, path(name));
  const bytes = readFileSync(path(name));
  patch(bytes);
  writeFileSync(path(name), bytes);
  return path(name);
}

test("a heap of texts that is smaller than the format asks is named as the cause", async () => {
  const file = written("heap.h5", (bytes) => {
    const heap = bytes.indexOf("GCOL");
    // Its header, and one text of up to eight bytes.
    bytes.writeUInt32LE(16 + 24, heap + 8);
  });
  await expect(load(Doc, file)).rejects.toThrow(/heap of under 4,096 bytes.* h5repack/);
});

test("a group that is marked as constant fails the save, until the file is repacked", async () => {
  const file = written("constant.h5", (bytes) => {
    const linkInfo = bytes.indexOf(Uint8Array.of(2, 0, 32, 0, 0, 0, 0, 0, 0, 1));
    bytes[linkInfo + 4] = 1;
  });
  const before = readFileSync(file);
  await expect(save(await load(Doc, file), file)).rejects.toThrow(/marked a part of it as constant.* h5repack/);
  expect(readFileSync(file)).toEqual(before);
  execFileSync("h5repack", [file, path("repacked.h5")]);
  await save(await load(Doc, path("repacked.h5")), file);
  expect((await load(Doc, file)).title).toBe("scan");
});
