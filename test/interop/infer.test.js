import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inferred } from "../infer/support.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const h5py = (code, ...args) => python(`import h5py, sys, numpy as np\n${code}`, ...args);

const WRITE = `
run = int(sys.argv[2])
with h5py.File(sys.argv[1], "w") as f:
    f.attrs["origin"] = np.zeros(3)
    f.create_dataset("cube", (10**5, 10**4, 100), "f4", chunks=(1, 100, 100)).attrs["units"] = "K"
    f.create_dataset("names", (10**9,), "S8", chunks=(1000,))
    f["counts"] = np.zeros(2, ["u2", "i4"][run])
    f["gain"] = 2.0
    f["height"] = 3.0
    f["height"].attrs["units"] = "m"
    f.attrs["link"] = f["gain"].ref
    if run: f["cube"].attrs["taken"] = "2031-03-04T09:30:00Z"
`;
const DESCRIBE = `
with h5py.File(sys.argv[1]) as f:
    print(f[f.attrs["link"]].name, repr(f.attrs["origin"]), f["gain"][()], f["height"][()])
    for name, item in f.items(): print(name, item.dtype, item.shape, dict(item.attrs))
`;

test("infer declares the arrays of h5py's files, 400 GB that it could not read among them, and a save keeps all", () => {
  const files = {};
  for (const run of ["0", "1"]) {
    h5py(WRITE, at(`${run}.nxs`), run);
    files[`${run}.nxs`] = readFileSync(at(`${run}.nxs`));
  }
  const { source, folder } = inferred(at("project"), files, "--no-envelope");
  expect(source).toContain(
    'cube: t.ndarray("float32").shape([null, null, null]).attrs({ units: t.string(), taken: t.optional(t.datetime()) })',
  );
  expect(source).toContain("counts: t.ndarray().shape([null]),");
  expect(source).toContain("origin: t.list(t.float()),");
  expect(source).toContain("gain: t.float(),");
  expect(source).toContain('height: t.ndarray("float64").shape([]).attrs({ units: t.string() }),');
  expect(source).toContain('// Kept, but not declared: "names" (too large to read).');
  expect(source).toContain('// Kept, but not declared: "link" (no value that hashpin can read).');
  for (const name of Object.keys(files))
    expect(h5py(DESCRIBE, `${folder}/saved-${name}`)).toBe(h5py(DESCRIBE, at(name)));
});
