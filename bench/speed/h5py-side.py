"""h5py's side of h5py.js. Given a task, a folder and a number of rounds, prints the median milliseconds."""
import os
import statistics
import sys
import time

import h5py
import numpy

task, folder, rounds = sys.argv[1], sys.argv[2], int(sys.argv[3])
os.chdir(folder)


def slices(name, count):
    with h5py.File(name) as file:
        frames = file["frames"]
        for row in range(count):
            frames[row : row + 1]


def load_items():
    with h5py.File("items.h5") as file:
        for item in file["items"].values():
            dict(item.attrs), dict(item["__versionable__"].attrs), item["trace"][()]


def synced_save(fill):
    with h5py.File("h5py.tmp", "w") as file:
        fill(file)
    with open("h5py.tmp", "rb+") as file:
        os.fsync(file.fileno())
    os.replace("h5py.tmp", "h5py.h5")


def fill_items(file):
    items = file.create_group("items")
    for index in range(2000):
        item = items.create_group(str(index))
        item.create_group("__versionable__").attrs.update(envelope)
        item.attrs.update(id=index, label=f"item {index}")
        item["trace"] = numpy.full(16, index, "f8")


def fill_frames(file):
    file.create_dataset("frames", data=frames, shuffle=True, compression="gzip", compression_opts=4)


if task == "saveItems":
    with h5py.File("items.h5") as file:
        envelope = dict(file["items/0/__versionable__"].attrs)
if task == "saveFrames":
    with h5py.File("frames.h5") as file:
        frames = file["frames"][()]

run = {
    "rows": lambda: slices("rows.h5", 2000),
    "chunk": lambda: slices("chunk.h5", 500),
    "loadItems": load_items,
    "saveItems": lambda: synced_save(fill_items),
    "saveFrames": lambda: synced_save(fill_frames),
}[task]
times = []
for _ in range(2 + rounds):
    start = time.perf_counter()
    run()
    times.append(time.perf_counter() - start)
print(1000 * statistics.median(times[2:]))
