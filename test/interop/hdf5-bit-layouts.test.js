// HDF5 can describe any layout of bits. Those that no typed array has must be refused, never read as if they were usual.
import { execFileSync } from "node:child_process";
import { load, t } from "hashpin";
import { beforeAll, describe, expect, test } from "vitest";
import { classOf } from "../support/classes.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const path = scratch();
const WRITE = `
import sys, h5py, numpy
from h5py import h5a, h5d, h5s, h5t

def narrowed(base, precision, offset=0):
    type = base.copy()
    type.set_precision(precision)
    type.set_offset(offset)
    return type

bfloat16 = h5t.IEEE_F32LE.copy()
bfloat16.set_fields(15, 7, 8, 0, 7)
bfloat16.set_size(2)
biased = h5t.IEEE_F32LE.copy()
biased.set_ebias(100)

def record(last):
    members = [h5t.py_create(kind, logical=True) for kind in ["S3", bool, h5py.string_dtype(), ("<f4", (2,))]] + [last]
    type = h5t.create(h5t.COMPOUND, 300)
    for index, member in enumerate(members):
        type.insert(b"member_%d" % index, 20 * index, member)
    return type

with h5py.File(sys.argv[1], "w", libver=sys.argv[2], userblock_size=int(sys.argv[3]) or None) as file:
    named = bfloat16.copy()
    named.commit(file.id, b"type")
    usual = h5t.IEEE_F32BE.copy()
    usual.commit(file.id, b"usualType")
    numbers = {
        "bfloat16": bfloat16, "biased": biased, "named": named, "usualNamed": usual,
        "signed12": narrowed(h5t.STD_I16LE, 12), "shifted": narrowed(h5t.STD_U16LE, 12, 4),
        "unsigned12": narrowed(h5t.STD_U16LE, 12), "float16": h5t.py_create("<f2"), "bigEndian": h5t.IEEE_F64BE,
    }
    for name, type in numbers.items():
        values = numpy.array([-3.0 if name == "signed12" else 3.0, 200.0])
        h5d.create(file.id, name.encode(), type, h5s.create_simple((2,))).write(h5s.ALL, h5s.ALL, values)
        group = file.create_group(name + "Attribute")
        # Past the first block of the header.
        group.attrs["filler"] = numpy.zeros(100)
        file.create_group(name + "Spacer")
        h5a.create(group.id, b"values", type, h5s.create_simple((2,))).write(values)
        # More than eight attributes leave the header for a heap.
        crowded = file.create_group(name + "Crowded")
        crowded.attrs.update({str(index): index for index in range(9)})
        h5a.create(crowded.id, b"values", type, h5s.create_simple((2,))).write(values)
    for name, type in {"oddRecord": record(bfloat16), "record": record(h5t.IEEE_F64LE)}.items():
        h5d.create(file.id, name.encode(), type, h5s.create_simple((1,)))
`;

describe.each([
  ["earliest", 0, "apart"],
  ["latest", 0, "apart"],
  ["latest", 0, "shared"],
  ["earliest", 1024, "apart"],
])("in the %s format, after a user block of %i bytes, with messages %s", (format, block, messages) => {
  const file = () => path(`${format}-${block}-${messages}.h5`);
  const field = async (name, type) => (await load(classOf({ [name]: type }, { unknown: "ignore" }), file()))[name];
  const dataset = (name) => field(name, t.list(t.float()));
  const attribute = async (name, group = "Attribute") =>
    (await field(name + group, t.object({ values: t.list(t.float()) }))).values;
  beforeAll(() => {
    python(WRITE, messages === "shared" ? path("apart.h5") : file(), format, String(block));
    if (messages === "shared")
      execFileSync("h5repack", ["--ssize=1:dtype", "--ssize=1:attr", path("apart.h5"), file()]);
  });

  test.each(["bfloat16", "biased", "named", "signed12", "shifted"])("%s numbers are refused", async (name) => {
    await expect(dataset(name)).rejects.toThrow(new RegExp(`${name}: .*unusual layout of bits`));
    await expect(attribute(name)).rejects.toThrow(/values: .*unusual layout of bits/);
    await expect(attribute(name, "Crowded")).rejects.toThrow(/values: .*unusual layout of bits/);
  });

  test.each(["unsigned12", "usualNamed", "float16", "bigEndian"])("%s numbers load", async (name) => {
    expect(await dataset(name)).toEqual([3, 200]);
    expect(await attribute(name)).toEqual([3, 200]);
    expect(await attribute(name, "Crowded")).toEqual([3, 200]);
  });

  test("a compound is refused if its last member is such a number", async () => {
    const rows = t.list(t.object({ member_4: t.float() }));
    expect(await field("record", rows)).toEqual([{ member_4: 0 }]);
    await expect(field("oddRecord", rows)).rejects.toThrow("unusual layout of bits");
  });
});
