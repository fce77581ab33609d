import { expect, test } from "vitest";
import { node } from "../support/installed.js";
import { python } from "../support/python.js";

const WRITE = `
import { NDArray, t, toPlain, Versioned } from "hashpin";
const Image = Versioned({ name: "Image", version: 1, fields: { pixels: t.ndarray() } });
console.log(toPlain(new Image({ pixels: new NDArray(Int16Array.of(1, -2, 3, 4), [2, 2]) })).pixels.data);
`;
const READ = `
import base64, io, sys, zipfile, numpy
archive = io.BytesIO(base64.b64decode(sys.argv[1]))
array = numpy.load(archive)["data"]
print(zipfile.ZipFile(archive).infolist()[0].compress_type == zipfile.ZIP_DEFLATED, array.dtype, array.tolist())
`;

test("NumPy reads the compressed npz that the browser build writes", () => {
  const { stdout } = node(["--conditions=browser", "--input-type=module", "--eval", WRITE]);
  expect(python(READ, stdout.trim()).trim()).toBe("True int16 [[1, -2], [3, 4]]");
});

const WRITE_ZIPS = `
import base64, io, json, zipfile, numpy
grid = numpy.arange(6000, dtype="int32").reshape(2, -1) % 7
def zipped(write):
    file = io.BytesIO()
    write(file)
    return base64.b64encode(file.getvalue()).decode()
zips = {
    "stored": zipped(lambda file: numpy.savez(file, data=grid)),
    "deflated": zipped(lambda file: numpy.savez_compressed(file, data=grid)),
    "a second member": zipped(lambda file: numpy.savez(file, data=grid, more=grid)),
    "an earlier member": zipped(lambda file: numpy.savez(file, more=grid, data=grid)),
}
zipfile.ZIP64_LIMIT = 0
zips["zip64"] = zipped(lambda file: numpy.savez_compressed(file, data=grid))
print(json.dumps(zips))
`;
const READ_ZIPS = `
import fs from "node:fs";
import { fromPlain, t, Versioned } from "hashpin";
const Image = Versioned({ name: "Image", version: 1, fields: { pixels: t.ndarray() } });
const results = {};
for (const [name, data] of Object.entries(JSON.parse(fs.readFileSync(0, "utf8")))) {
  try {
    const { pixels } = fromPlain(Image, { pixels: { __ver_ndarray__: true, data } });
    results[name] = pixels.data.every((value, index) => value === index % 7) && pixels.shape;
  } catch (error) {
    results[name] = error.message;
  }
}
console.log(JSON.stringify(results));
`;

test.each(["browser", "node"])("the %s build reads NumPy's zips, and refuses one that holds more", (condition) => {
  const input = python(WRITE_ZIPS);
  const { stdout } = node([`--conditions=${condition}`, "--input-type=module", "--eval", READ_ZIPS], { input });
  const refusal = "pixels: the stored array cannot be read: its data should be a zip of data.npy alone";
  expect(JSON.parse(stdout)).toEqual({
    stored: [2, 3000],
    deflated: [2, 3000],
    zip64: [2, 3000],
    "a second member": refusal,
    "an earlier member": refusal,
  });
});
