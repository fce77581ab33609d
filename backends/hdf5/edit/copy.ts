import { elementCount } from "hashpin/backend";
import { dtypeOf, usesHeap } from "../datatypes.js";
import { type H5File, hyperslab } from "../file.js";
import { type Filter, loadFilter } from "../filters.js";
import { attributesOf, type FoundAttribute, type FoundDataset, type FoundObject } from "../found.js";
import { type StoredType, withMemory } from "../library.js";
import { STANDS_FOR } from "../names.js";
import {
  createWith,
  hasAttribute,
  type Ids,
  PLACEHOLDER,
  transferAttribute,
  withAttribute,
  withDataset,
  withWritableAttribute,
} from "../operations.js";
import { slabsOf, whole } from "../slabs.js";
import { sharedId } from "../templates.js";
import { type MemberWriter, UNLIMITED } from "../write.js";
import { type Content, writeSlabs } from "../write-data.js";

/** How a dataset that takes the place of another differs from it. */
export interface Replacement {
  /** Undefined keeps the datatype. */
  readonly type: StoredType | undefined;
  /** Undefined keeps the chunks, the filters and the fill value. */
  readonly storage: { readonly chunks: readonly number[] | undefined; readonly filter: Filter | undefined } | undefined;
  readonly maxshape: readonly number[];
}

/** Lends cleared memory. */
function withZeros(file: H5File, bytes: number, use: (pointer: number) => void): void {
  withMemory(file.library, bytes, (pointer) => {
    file.library.HEAPU8.fill(0, pointer, pointer + bytes);
    use(pointer);
  });
}

const bytesOf = ({ metadata: { shape, size } }: FoundAttribute): number => (shape ? elementCount(shape) * size : 0);

/** The content must have the attribute's shape, type and byte order. */
export function overwriteAttribute(file: H5File, path: string, name: string, content: Content): void {
  content.lend(file.library, [], (pointer) =>
    withWritableAttribute(file, path, name, (it) => transferAttribute(file.library, "write", it, pointer)),
  );
}

/** The content must have the dataset's type, and a shape that it can take. */
export function overwriteDataset(file: H5File, path: string, content: Content): void {
  const { library, id } = file;
  const stored = library.get_dataset_metadata(id, path);
  for (const filter of library.get_dataset_filters(id, path)) loadFilter(file, filter.id);
  if (String(stored.shape) !== String(content.shape)) library.resize_dataset(id, path, content.shape.map(BigInt));
  writeSlabs(file, path, stored.chunks ?? [], whole(content.shape), content, stored);
}

/** The copy of a file that is being edited, beside the original. Call its methods inside `file.run`. */
export class Copy {
  constructor(
    readonly file: H5File,
    readonly original: H5File,
    readonly writer: MemberWriter,
  ) {}

  /** Makes an attribute like one of the original: the same, or with other content of its type. */
  copyAttribute(found: FoundAttribute, path: string, name: string, content?: Content): void {
    const { library, id } = this.file;
    const shape = (content?.shape ?? []).map(BigInt);
    withAttribute(this.original, found.owner, found.name, (it) => {
      const create = (pointer: number): void =>
        createWith(library, { type: it.type, space: content ? undefined : it.space }, () =>
          library.create_attribute(id, path, name, BigInt(pointer), { ...PLACEHOLDER, shape }),
        );
      if (content) return content.lend(library, [], create);
      withZeros(this.file, bytesOf(found), (pointer) => {
        transferAttribute(library, "read", it, pointer);
        create(pointer);
      });
    });
  }

  /** Deleting alone would leave its texts in the global heap, and its bytes in the heap of a crowded object. */
  wipeAttribute(found: FoundAttribute, path: string): void {
    const { file } = this;
    withZeros(file, bytesOf(found), (pointer) =>
      withWritableAttribute(file, path, found.name, (it) => transferAttribute(file.library, "write", it, pointer)),
    );
  }

  deleteAttribute(found: FoundAttribute, path: string): void {
    this.wipeAttribute(found, path);
    this.file.library.delete_attribute(this.file.id, path, found.name);
  }

  /** Empties what an object keeps in the global heap, which the library does not free with it. */
  wipe(object: FoundObject): void {
    for (const attribute of attributesOf(object))
      if (usesHeap(attribute.metadata) && hasAttribute(this.file, object.path, attribute.name))
        this.wipeAttribute(attribute, object.path);
    if (object.kind === "dataset") this.wipeElements(object, object.path);
  }

  wipeElements({ metadata }: FoundDataset, path: string): void {
    const { file } = this;
    const { library, id } = file;
    const { shape, size, chunks, virtual_sources } = metadata;
    if (!shape || virtual_sources || !usesHeap(metadata)) return;
    for (const filter of library.get_dataset_filters(id, path)) loadFilter(file, filter.id);
    for (const { stored } of slabsOf(whole(shape), Math.max(size, 64), chunks)) {
      const write = (pointer: number): void =>
        library.set_dataset_data(id, path, ...hyperslab(stored), BigInt(pointer));
      withZeros(file, elementCount(stored.map(({ count }) => count)) * size, write);
    }
  }

  /** Makes a dataset with the attributes of one of the original, and as much else of it as `changes` leaves. */
  replaceDataset(found: FoundDataset, path: string, content: Content, changes: Replacement): void {
    const { file, original } = this;
    const { library, id } = file;
    const { type, storage, maxshape } = changes;
    const dtype = type && dtypeOf(type);
    const template = dtype === "bool" || dtype === "float16" ? sharedId(file, dtype) : undefined;
    const filters = storage ? [storage.filter ?? []].flat() : library.get_dataset_filters(original.id, found.path);
    for (const filter of filters) loadFilter(file, filter.id);
    const metadata = {
      ...(type && !template ? type : PLACEHOLDER),
      shape: content.shape.map(BigInt),
      maxshape: maxshape.length > 0 ? maxshape.map((most) => (most > 2 ** 53 ? UNLIMITED : BigInt(most))) : undefined,
      chunks: storage?.chunks?.map(BigInt),
      compression: storage?.filter?.id,
      compression_opts: storage?.filter?.settings,
      track_order: true,
    };
    withDataset(original, found.path, (it) => {
      const ids: Ids = { type: type ? template : it.type, creation: storage ? undefined : it.creation };
      createWith(library, ids, () => library.create_dataset(id, path, 8n, metadata), true);
    });
    overwriteDataset(file, path, content);
    for (const attribute of attributesOf(found)) {
      const isOutdated = type && attribute.name === STANDS_FOR && found.standsFor !== "list";
      if (!isOutdated) this.copyAttribute(attribute, path, attribute.name);
    }
  }
}
