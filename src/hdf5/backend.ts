import { memoryBackend, writeDocument } from "../../backends/hdf5/backend.js";
import { Document } from "../../backends/hdf5/document.js";
import { readDocument } from "../../backends/hdf5/read.js";
import { datasetSource } from "../../backends/hdf5/read-data.js";
import type { Backend, EncodeContext } from "../backend/contract.js";
import { realTarget } from "../io/atomic.js";
import { fileError } from "../io/paths.js";
import { type NDArray, rebind, sourceOf } from "../schema/ndarray.js";
import type { TreeObject } from "../tree/nodes.js";
import { onDisk } from "./disk.js";
import { DiskStorage } from "./disk-storage.js";
import { refuseIfRecording } from "./lock.js";
import { runtime } from "./runtime.js";

/** The document that a lazy array reads from, if it is the file at `target`. */
function documentAt(target: string, array: NDArray): Document | undefined {
  const origin = sourceOf(array)?.origin;
  return origin instanceof Document && origin.place.identity === target ? origin : undefined;
}

/** Points the lazy arrays whose file was replaced at their datasets in the new one. */
function follow(target: string, arrays: ReadonlyMap<NDArray, string>): void {
  let document: Document | undefined;
  for (const [array, path] of arrays) {
    const old = documentAt(target, array);
    if (!old) continue;
    document ??= new Document(runtime, onDisk(target), old.context);
    const metadata = document.use((file) => file.guarded(() => file.library.get_dataset_metadata(file.id, path)));
    rebind(array, datasetSource(document, path, metadata, array.dtype));
  }
}

async function writeFile(tree: TreeObject, path: string, { options, file = path }: EncodeContext): Promise<() => void> {
  const arrays = new Map<NDArray, string>();
  try {
    const target = realTarget(file);
    refuseIfRecording(target);
    new DiskStorage(path, "r+").closeAfter((storage) =>
      writeDocument(runtime, storage, tree, options, (array, dataset) => arrays.set(array, dataset)),
    );
    return () => follow(target, arrays);
  } catch (error) {
    throw fileError(error, "write", file);
  }
}

/** HDF5, with native groups, attributes and datasets. Arrays stay in the file until they are used. */
export const hdf5: Backend = {
  ...memoryBackend(runtime),
  writeFile,
  async readFile(path, context): Promise<unknown> {
    return readDocument(new Document(runtime, onDisk(path), context));
  },
};
