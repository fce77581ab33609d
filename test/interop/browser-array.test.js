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
print(zipfile.ZipFile(archive).infolist()[0].compress_type == zipfile.ZIP_STORED, array.dtype, array.tolist())
`;

test("NumPy reads the uncompressed npz that the browser build writes", () => {
  const { stdout } = node(["--conditions=browser", "--input-type=module", "--eval", WRITE]);
  expect(python(READ, stdout.trim()).trim()).toBe("True int16 [[1, -2], [3, 4]]");
});
