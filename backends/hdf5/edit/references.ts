// A reference is the address of an object, so it outlives a rename, but not the object's removal or replacement.
import { elementCount } from "hashpin/backend";
import { atomsOf } from "../datatypes.js";
import { type H5File, hyperslab } from "../file.js";
import { loadFilter } from "../filters.js";
import { attributesOf, type FoundAttribute, type FoundDataset, type FoundObject } from "../found.js";
import { CLASS, type Library, type StoredType, withMemory } from "../library.js";
import { ObjectHeaders } from "../object-header.js";
import { transferAttribute, withWritableAttribute } from "../operations.js";
import { readSlabs } from "../read-data.js";
import { slabsOf, whole } from "../slabs.js";

export type Referrer = FoundAttribute | FoundDataset;

const [OBJECT_BYTES, REGION_BYTES] = [8, 12];

/** The attributes of an object that hold references, and the object itself if its elements do. */
export function referrersAt(object: FoundObject): Referrer[] {
  return [...attributesOf(object), ...(object.kind === "dataset" ? [object] : [])].filter(
    ({ metadata }) => metadata.shape && atomsOf(metadata).some(({ type }) => type === CLASS.reference),
  );
}

type Visit = (at: number, size: number) => void;

function eachIn(library: Library, type: StoredType, pointer: number, count: number, visit: Visit): void {
  const { array_type, vlen_type, compound_type } = type;
  const word = (at: number): number => library.connector.memory.getUint32(at, true);
  for (let at = pointer; at < pointer + count * type.size; at += type.size) {
    if (type.type === CLASS.reference) visit(at, type.size);
    else if (array_type) eachIn(library, array_type, at, elementCount(array_type.shape), visit);
    else if (vlen_type) eachIn(library, vlen_type, word(at + 4), word(at), visit);
    else for (const member of compound_type?.members ?? []) eachIn(library, member, at + member.offset, 1, visit);
  }
}

/** Visits each reference in the library's memory. If `isChanged` then says so, they are written back. */
function eachReference(file: H5File, referrer: Referrer, visit: Visit, isChanged = (): boolean => false): void {
  const { library, id } = file;
  const { metadata } = referrer;
  const shape = metadata.shape ?? [];
  if (referrer.kind === "attribute") {
    withMemory(library, elementCount(shape) * metadata.size, (pointer) =>
      withWritableAttribute(file, referrer.owner, referrer.name, (it) => {
        transferAttribute(library, "read", it, pointer);
        eachIn(library, metadata, pointer, elementCount(shape), visit);
        if (isChanged()) transferAttribute(library, "write", it, pointer);
      }),
    );
    return;
  }
  const { path } = referrer;
  const slabs = slabsOf(whole(shape), metadata.size, metadata.chunks);
  readSlabs(file, path, metadata, slabs, (read, pointer, count, { stored }) => {
    read();
    eachIn(library, metadata, pointer, count, visit);
    if (!isChanged()) return;
    for (const filter of library.get_dataset_filters(id, path)) loadFilter(file, filter.id);
    library.set_dataset_data(id, path, ...hyperslab(stored), BigInt(pointer));
  });
}

/** The addresses that a referrer points to. `others` are those that `redirect` cannot change; NaN is an unknown one. */
export function targetsOf(file: H5File, referrer: Referrer): { objects: Set<number>; others: Set<number> } {
  const { library, id } = file;
  const [objects, others] = [new Set<number>(), new Set<number>()];
  eachReference(file, referrer, (at, size) => {
    const bytes = library.HEAPU8.slice(at, at + size);
    if (bytes.every((byte) => byte === 0)) return;
    if (size === OBJECT_BYTES) objects.add(Number(library.connector.memory.getBigUint64(at, true)));
    else if (size !== REGION_BYTES) others.add(NaN);
    else others.add(new ObjectHeaders(file).addressOf(library.get_referenced_name(id, bytes, false)));
  });
  return { objects, others };
}

/** Points the references to replaced objects at their successors. */
export function redirect(file: H5File, referrer: Referrer, addresses: ReadonlyMap<number, number>): void {
  let isChanged = false;
  const visit: Visit = (at, size) => {
    const { memory } = file.library.connector;
    const next = size === OBJECT_BYTES ? addresses.get(Number(memory.getBigUint64(at, true))) : undefined;
    if (next === undefined) return;
    memory.setBigUint64(at, BigInt(next), true);
    isChanged = true;
  };
  eachReference(file, referrer, visit, () => isChanged);
}
