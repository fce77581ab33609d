import { BackendError, elementCount, isShape, parserDepth, type Tree, tooDeep } from "hashpin/backend";
import { attributesWithOddNumbers, holdsOddNumbers } from "./bit-layouts.js";
import { CellReader } from "./cells.js";
import { dtypeOf, isReadable } from "./datatypes.js";
import type { Document } from "./document.js";
import type { H5File } from "./file.js";
import { type Metadata, withMemory } from "./library.js";
import { APPEND_AXIS, childPath, STANDS_FOR } from "./names.js";
import { ObjectHeaders } from "./object-header.js";
import { OBJECT, objectType } from "./object-type.js";

export interface FoundGroup {
  readonly kind: "group";
  /** Attributes, then children. */
  readonly members: Map<string, Found>;
}

export interface FoundAttribute {
  readonly kind: "attribute";
  readonly metadata: Metadata;
  readonly cells: Tree[];
  /** The elements of a numeric attribute that is not a scalar. */
  readonly bytes?: Uint8Array;
}

export interface FoundDataset {
  readonly kind: "dataset";
  readonly path: string;
  readonly metadata: Metadata;
  readonly standsFor: Tree | undefined;
  readonly appendAxis: Tree | undefined;
}

/** What a file holds, with no meaning given to it yet. Links to one group give the same object. */
export type Found =
  | FoundGroup
  | FoundAttribute
  | FoundDataset
  | { readonly kind: "external"; readonly file: string; readonly path: string }
  | { readonly kind: "unreadable"; readonly reason: string };

/** Steps run in batches, each under one guard. */
const BATCH_MILLISECONDS = 100;
const UNREADABLE_TYPE: Found = { kind: "unreadable", reason: "Its HDF5 datatype has no counterpart in JavaScript." };
const ODD_NUMBERS: Found = {
  kind: "unreadable",
  reason:
    "Its numbers have an unusual layout of bits, such as bfloat16 or 12-bit integers. Rewrite it with a standard datatype.",
};

function checked(metadata: Metadata): Metadata {
  if (metadata.size > 0 && isShape(metadata.shape ?? [])) return metadata;
  throw new Error("impossible shape or element size");
}

/** Walks a file in short steps and with no recursion, so that neither its depth nor a loop in it can stall a load. */
class Scanner {
  private readonly steps: (() => void)[] = [];
  private readonly groups = new Map<number, FoundGroup>();
  private readonly headers: ObjectHeaders;

  constructor(
    private readonly document: Document,
    private readonly file: H5File,
  ) {
    this.headers = file.run(() => new ObjectHeaders(file));
  }

  scan(path: string): Found | undefined {
    const { file, steps } = this;
    let root: Found | undefined;
    steps.push(() => {
      root = this.object(path, 0);
    });
    while (steps.length > 0) {
      file.guarded(() => {
        const end = performance.now() + BATCH_MILLISECONDS;
        while (steps.length > 0 && performance.now() < end) steps.pop()?.();
      });
    }
    return root;
  }

  private object(path: string, depth: number): Found | undefined {
    const { library, id } = this.file;
    const type = objectType(this.file, this.headers, path, depth);
    if (type === OBJECT.group) return this.group(path, depth);
    if (type === OBJECT.dataset) return this.dataset(path);
    if (type === OBJECT.datatype || (type < 0 && depth === 0)) return undefined;
    if (type === OBJECT.externalLink) {
      const { filename, obj_path } = library.get_external_link(id, path);
      return { kind: "external", file: filename, path: obj_path };
    }
    if (type !== OBJECT.brokenLink) throw new Error("a listed object is missing");
    const target = JSON.stringify(library.get_symbolic_link(id, path));
    return { kind: "unreadable", reason: `It is a link to ${target}, which is not in the file.` };
  }

  private group(path: string, depth: number): FoundGroup {
    const { library, id } = this.file;
    const { limits } = this.document.context;
    if (depth > parserDepth(limits)) throw tooDeep(limits);
    const address = this.headers.addressOf(path);
    const known = this.groups.get(address);
    if (known) return known;
    const group: FoundGroup = { kind: "group", members: new Map() };
    this.groups.set(address, group);
    const add = (name: string, member: Found | undefined): void => {
      if (group.members.has(name)) {
        const place = JSON.stringify(childPath(path, name));
        throw new BackendError(`${place} is both an attribute and a group or dataset, so rename one of them.`);
      }
      if (member) group.members.set(name, member);
    };
    for (const name of library.get_names(id, path, false).reverse())
      this.steps.push(() => add(name, this.object(childPath(path, name), depth + 1)));
    const odd = attributesWithOddNumbers(this.headers, address);
    for (const name of library.get_attribute_names(id, path).reverse())
      this.steps.push(() => add(name, odd.includes(name) ? ODD_NUMBERS : this.attribute(path, name)));
    return group;
  }

  private dataset(path: string): Found {
    const { library, id } = this.file;
    const metadata = checked(library.get_dataset_metadata(id, path));
    if (!isReadable(metadata)) return UNREADABLE_TYPE;
    if (holdsOddNumbers(this.headers, this.headers.addressOf(path))) return ODD_NUMBERS;
    // The library would give zeros for the parts that it cannot reach.
    if (metadata.virtual_sources?.some((source) => source.file_name !== "."))
      return {
        kind: "unreadable",
        reason: "It is a virtual dataset made of other files. Copy its data into this one.",
      };
    const names = library.get_attribute_names(id, path);
    const marker = (name: string): Tree | undefined => {
      const found = names.includes(name) ? this.attribute(path, name) : undefined;
      return found?.kind === "attribute" ? found.cells[0] : undefined;
    };
    return { kind: "dataset", path, metadata, standsFor: marker(STANDS_FOR), appendAxis: marker(APPEND_AXIS) };
  }

  private attribute(path: string, name: string): Found {
    const { library, id } = this.file;
    const { spend, context } = this.document;
    const metadata = checked(library.get_attribute_metadata(id, path, name));
    const { shape, size } = metadata;
    if (!shape) return { kind: "attribute", metadata, cells: [] };
    if (!isReadable(metadata)) return UNREADABLE_TYPE;
    const count = elementCount(shape);
    spend(count * size, count);
    return withMemory(library, count * size, (pointer) => {
      library.get_attribute_data(id, path, name, BigInt(pointer));
      const isArray = shape.length > 0 && dtypeOf(metadata);
      const bytes = isArray && library.HEAPU8.slice(pointer, pointer + count * size);
      const cells = new CellReader(library, metadata, context.options.encoding, spend).read(pointer, count);
      return { kind: "attribute", metadata, cells, ...(bytes && { bytes }) };
    });
  }
}

/** The structure and attributes below a path. No dataset is read. */
export function scan(document: Document, path: string): Found | undefined {
  return document.use((file) => new Scanner(document, file).scan(path));
}
