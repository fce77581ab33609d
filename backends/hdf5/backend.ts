import { type Backend, defineBackend, type EncodeContext, type TreeObject } from "hashpin/backend";
import { hdf5Traits } from "../traits.js";
import { Document, inMemory } from "./document.js";
import { planEdits, sourceToEdit, writeEdited } from "./edit/index.js";
import { H5File } from "./file.js";
import { filterFor } from "./filters.js";
import { planDocument } from "./layout.js";
import type { Runtime } from "./library.js";
import { readDocument } from "./load.js";
import { tracksOrder } from "./markers.js";
import { FileSource } from "./source.js";
import { MemoryStorage, type Storage } from "./storage.js";
import { MemberWriter, type WriteSettings } from "./write.js";

export function writeDocument(
  runtime: Runtime,
  storage: Storage,
  tree: TreeObject,
  { options, source }: EncodeContext,
  { onArray, deflateLater }: Pick<WriteSettings, "onArray" | "deflateLater"> = {},
): void {
  const original = sourceToEdit(source, tree, options);
  if (original) {
    writeEdited(planEdits(original, tree, options, { onArray }), storage);
    return;
  }
  const filter = filterFor(options.compression ?? (source instanceof FileSource ? source.compression : undefined));
  const root = planDocument(tree);
  new H5File(runtime, storage, "create", tracksOrder(root, false)).closeAfter((file) =>
    file.run(() => new MemberWriter(file, { filter, onArray, deflateLater }).fill("/", root)),
  );
}

/** The backend for documents in memory. */
export function memoryBackend(runtime: Runtime): Backend {
  return defineBackend({
    ...hdf5Traits,
    encode(tree, context): Uint8Array {
      const storage = new MemoryStorage();
      writeDocument(runtime, storage, tree, context);
      return storage.bytes;
    },
    // Lazy arrays outlive the call, so they need bytes that stay as they are.
    decode: (bytes, context) =>
      readDocument(new Document(runtime, inMemory(context.ownsBytes ? bytes : new Uint8Array(bytes)), context)),
  });
}
