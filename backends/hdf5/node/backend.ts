import type { Backend, EncodeContext, TreeObject } from "hashpin/backend";
import { fileError, lazyArray, type NDArray, sourceOf } from "hashpin/backend";
import { memoryBackend, writeDocument } from "../backend.js";
import { Document } from "../document.js";
import { followSave, readDocument } from "../load.js";
import { ArrayOrigin, datasetSource } from "../read-data.js";
import { FileSource } from "../source.js";
import type { Unwritten } from "../write.js";
import { writeDeflated } from "./deflate.js";
import { onDisk } from "./disk.js";
import { DiskStorage } from "./disk-storage.js";
import { refuseIfRecording } from "./lock.js";
import { runtime } from "./runtime.js";

/** The document that a lazy array reads from, if it is the file at `target`. */
function documentAt(target: string, array: NDArray): Document | undefined {
  const origin = sourceOf(array)?.origin;
  return origin instanceof ArrayOrigin && origin.document.place.identity === target ? origin.document : undefined;
}

/** Points the lazy arrays whose file was replaced at their datasets in the new one. */
function follow(target: string, arrays: ReadonlyMap<NDArray, string>): void {
  let document: Document | undefined;
  for (const [array, path] of arrays) {
    const old = documentAt(target, array);
    if (!old) continue;
    document ??= new Document(runtime, onDisk(target), old.context);
    const metadata = document.use((file) => file.guarded(() => file.library.get_dataset_metadata(file.id, path)));
    lazyArray(datasetSource(new ArrayOrigin(document, path, metadata), array.dtype), array);
  }
}

async function writeFile(tree: TreeObject, path: string, context: EncodeContext, target = path): Promise<() => void> {
  const { source, file = path } = context;
  const arrays = new Map<NDArray, string>();
  try {
    await refuseIfRecording(target);
    const storage = new DiskStorage(path, "r+");
    try {
      const unwritten: Unwritten[] = [];
      writeDocument(runtime, storage, tree, context, {
        onArray: (array, dataset) => arrays.set(array, dataset),
        deflateLater: (array) => unwritten.push(array),
      });
      await writeDeflated(runtime, storage, unwritten);
      // A recording or another program may have taken the file in the meantime.
      if (unwritten.length > 0) await refuseIfRecording(target);
    } finally {
      storage.close();
    }
    return (): void => {
      follow(target, arrays);
      if (source instanceof FileSource && source.document.place.identity === target)
        followSave(source, tree, new Document(runtime, onDisk(target), source.document.context));
    };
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
