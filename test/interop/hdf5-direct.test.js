// hashpin shuffles and deflates chunks itself, and finds links and uncompressed data without the library.
import { execFileSync } from "node:child_process";
import { load, NDArray, save, t } from "hashpin";
import { DTYPES } from "hashpin/backend";
import { expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const Arrays = classOf({ arrays: t.record(t.ndarray()) });

test("h5py reads and edits gzip arrays of every dtype, with chunks that overhang", async () => {
  const shape = [3, 200_003];
  const arrays = {};
  for (const [dtype, { Data, parts }] of Object.entries(DTYPES)) {
    const convert = /int64/.test(dtype) ? BigInt : Number;
    const data = new Data(shape[0] * shape[1] * parts).map((_, index) => convert(index % (dtype === "bool" ? 2 : 101)));
    arrays[dtype] = new NDArray(data, shape, dtype).withAttrs({ z: 1, a: 2 });
  }
  await save(new Arrays({ arrays }), path("all.h5"), { compression: { name: "gzip", level: 2 } });
  execFileSync("h5dump", ["-H", "-p", path("all.h5")]);
  python(
    `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], "r+") as f:
    for name, x in f["arrays"].items():
        assert (x.dtype, x.shuffle, x.compression, x.compression_opts, list(x.attrs)) == (name, True, "gzip", 2, ["z", "a"]), name
        flat = x[()].ravel()
        flat = flat.view(flat.real.dtype)
        assert (flat == np.arange(flat.size) % (2 if name == "bool" else 101)).all(), name
    f["arrays/int16"][2, -1] = -5`,
    path("all.h5"),
  );
  expect((await load(Arrays, path("all.h5"))).arrays.int16.get(2, -1)).toBe(-5);
});

test.each(["earliest", "latest"])("rows of every uncompressed layout are read right (%s)", async (version) => {
  python(
    `
import sys, h5py, numpy as np
data = np.arange(12, dtype="<i4").reshape(4, 3)
with h5py.File(sys.argv[1], "w", libver=sys.argv[2], userblock_size=512) as f:
    g = f.create_group("arrays")
    g["plain"], g["swapped"] = data, data.astype(">i4")
    g.create_dataset("unwritten", (4, 3), "<i4", fillvalue=9)
    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    compact.set_layout(h5py.h5d.COMPACT)
    g.create_dataset("compact", data=data, dcpl=compact)`,
    path("layouts.h5"),
    version,
  );
  const { arrays } = await load(Arrays, path("layouts.h5"), { onWarning() {} });
  const rows = Object.entries(arrays).map(([name, x]) => [name, [...x.slice([2, 3]).data]]);
  expect(Object.fromEntries(rows)).toEqual({
    plain: [6, 7, 8],
    swapped: [6, 7, 8],
    compact: [6, 7, 8],
    unwritten: [9, 9, 9],
  });
});

test("the links in a group's own header are told apart", async () => {
  python(
    `
import sys, h5py, numpy as np
with h5py.File(sys.argv[1], "w", libver="latest") as f:
    g = f.create_group("arrays", track_order=True)
    g["é" * 200] = np.arange(2)
    g["hard"] = g["é" * 200]
    g["soft"] = h5py.SoftLink("hard")
    g["type"] = np.dtype("f4")
    f["broken"], f["outside"] = h5py.SoftLink("/nothing"), h5py.ExternalLink("other.h5", "/x")`,
    path("links.h5"),
  );
  const { arrays } = await load(Arrays, path("links.h5"), { unknown: "ignore", onWarning() {} });
  expect(Object.keys(arrays)).toEqual(["é".repeat(200), "hard", "soft"]);
  for (const { data } of Object.values(arrays)) expect([...data]).toEqual([0n, 1n]);
});
