import { type DType, ENVELOPE, elementCount, type NDArray, sourceOf, type TypedArray } from "hashpin/backend";
import { planAttrs } from "./attrs.js";
import { dtypeOf, storedTypeOf } from "./datatypes.js";
import type { H5File } from "./file.js";
import { type Filter, GZIP, installFilter } from "./filters.js";
import { type ArrayMember, type Attribute, type Group, isAttribute, type List, type Member, NULL } from "./layout.js";
import { type StoredType, withMemory } from "./library.js";
import { envelopeGroup, tracksOrder } from "./markers.js";
import { APPEND_AXIS, childPath, STANDS_FOR, unescapeKey } from "./names.js";
import { createWith, PLACEHOLDER } from "./operations.js";
import { chunksFor, SLAB_BYTES, whole } from "./slabs.js";
import { type Shuffled, sharedId, withShuffle } from "./templates.js";
import { arrayContent, asciiContent, type Content, cellContent, writeDirectly, writeSlabs } from "./write-data.js";

/** How a dataset of a recording can grow. */
export interface Growth {
  readonly chunks: readonly number[];
  readonly appendAxis: number;
}

/** An array whose dataset has been made with shuffle and gzip, and has no chunks yet. */
export interface Unwritten extends Shuffled {
  readonly path: string;
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly data: TypedArray;
}

export interface WriteSettings {
  readonly filter: Filter | undefined;
  /** The filter is that of a file, so its plugin is not needed until an array is written. */
  readonly isFilterInherited?: boolean;
  /** Given for a recording, in which every dataset can be resized. */
  readonly growthOf?: (path: string, member: List | ArrayMember, content: Content) => Growth;
  readonly onArray?: (array: NDArray, path: string) => void;
  /** Takes over the large arrays that are in memory and get gzip. */
  readonly deflateLater?: (array: Unwritten) => void;
}

/** The most that the library, which counts in 32 bits, writes in one piece. */
const LONGEST_WRITE = 2 ** 31 - 1;
export const UNLIMITED = 2n ** 64n - 1n;
/** The index of a chunked dataset takes 2 KiB, more than compression would save on a shorter list. */
const SHORTEST_COMPRESSED_LIST = 1024;
/** For a smaller array, setting up a second filter takes longer than the whole write. */
const LEAST_SHUFFLED_BYTES = 2 ** 14;

export function contentOf(member: List | ArrayMember): Content {
  if (member.kind === "array") return arrayContent(member.array);
  return member.width ? asciiContent(member.cells as string[], member.width) : cellContent(member.of, member.cells);
}

/** The marker that a dataset needs to be read as what it was. */
export function standsFor(member: List | ArrayMember): string | undefined {
  return member.kind === "list" && member.of !== "str" ? "list" : undefined;
}

/** Creates HDF5 objects. Call it inside `file.run`. */
export class MemberWriter {
  constructor(
    private readonly file: H5File,
    private readonly settings: WriteSettings,
  ) {
    if (settings.filter && !settings.isFilterInherited) installFilter(file, settings.filter.id);
  }

  /** Writes the members of a group that exists. */
  fill(path: string, group: Group): void {
    if (group.envelope) this.create(path, ENVELOPE, envelopeGroup(group, this.isRecording));
    for (const [name, member] of group.members) {
      // Python leaves the slash in the name of a field, which an attribute allows.
      const key = unescapeKey(name);
      const isLiteral = group.envelope && isAttribute(member) && !this.isRecording && /^[^%\ufeff]*$/.test(key);
      this.create(path, isLiteral ? key : name, member);
    }
  }

  create(parent: string, name: string, member: Member): void {
    const path = childPath(parent, name);
    if (member.kind === "attribute") this.attribute(parent, name, member);
    else if (member.kind === "list" && member.isAttribute) this.attribute(parent, name, { ...member, isScalar: false });
    else if (member.kind === "group") {
      this.file.library.create_group(this.file.id, path, name !== ENVELOPE && tracksOrder(member, this.isRecording));
      this.fill(path, member);
    } else if (member.kind !== "kept") this.dataset(path, member);
  }

  private get isRecording(): boolean {
    return this.settings.growthOf !== undefined;
  }

  /** Calls `create` with a type that h5wasm takes. One that it lacks is put in on the way. */
  private creating(type: StoredType, create: (type: StoredType) => void, shuffled?: Shuffled): void {
    const { file } = this;
    const dtype = dtypeOf(type);
    const id = dtype === "bool" || dtype === "float16" ? sharedId(file, dtype) : undefined;
    const createFrom = (creation?: bigint): void =>
      createWith(file.library, { type: id, creation }, () => create(id ? PLACEHOLDER : type));
    if (shuffled) withShuffle(file, shuffled, type.size, createFrom);
    else if (id) createFrom();
    else create(type);
  }

  typedAttribute(path: string, name: string, { type, shape, lend }: Content): void {
    const { library, id } = this.file;
    this.creating(type, (given) =>
      lend(library, [], (pointer) =>
        library.create_attribute(id, path, name, BigInt(pointer), { ...given, shape: shape.map(BigInt) }),
      ),
    );
  }

  private attribute(path: string, name: string, member: Omit<Attribute, "kind">): void {
    const content = cellContent(member.of, member.cells, member.isScalar);
    const create = (): void => this.typedAttribute(path, name, { ...content, type: storedTypeOf("float32") });
    if (member !== NULL) this.typedAttribute(path, name, content);
    else createWith(this.file.library, { space: sharedId(this.file, "null") }, create, true);
  }

  private dataset(path: string, member: List | ArrayMember): void {
    const { library, id } = this.file;
    const content = contentOf(member);
    const { type, shape } = content;
    const count = elementCount(shape);
    const growth = this.settings.growthOf?.(path, member, content);
    const isWorthCompressing =
      member.kind === "array" ? count > 0 || growth : !type.vlen && count >= SHORTEST_COMPRESSED_LIST;
    const filter = isWorthCompressing ? this.settings.filter : undefined;
    if (filter) installFilter(this.file, filter.id);
    const bytes = count * type.size;
    const isLarge = bytes > SLAB_BYTES;
    const attrs = planAttrs(member.kind === "array" ? (member.array.attrs ?? {}) : {});
    const settings = { shape: shape.map(BigInt), track_order: attrs.size > 1 && !this.isRecording };
    const create = (pointer: number): void =>
      this.creating(type, (given) => library.create_dataset(id, path, BigInt(pointer), { ...given, ...settings }));
    if (shape.length > 0 && (growth || filter || (isLarge && (member.kind === "list" || bytes > LONGEST_WRITE)))) {
      const chunks = growth?.chunks ?? chunksFor(shape, type.size);
      const shuffles = member.kind === "array" && filter?.id === GZIP && !growth && bytes >= LEAST_SHUFFLED_BYTES;
      const shuffled = shuffles ? { chunks, level: filter.settings[0], tracksOrder: settings.track_order } : undefined;
      this.chunked(path, content, chunks, filter, settings, shuffled);
      const { deflateLater } = this.settings;
      // The file of a lazy array might change between two turns of the event loop.
      if (deflateLater && shuffled && member.kind === "array" && !sourceOf(member.array))
        deflateLater({ ...shuffled, path, shape, dtype: member.array.dtype, data: member.array.data });
      else writeSlabs(this.file, path, chunks, whole(shape), content);
    } else if (isLarge && member.kind === "array") writeDirectly(this.file, member.array, bytes, create);
    else content.lend(library, whole(shape), create);
    for (const [name, attribute] of attrs) this.attribute(path, name, attribute);
    const marker = standsFor(member);
    if (marker) this.attribute(path, STANDS_FOR, { of: "str", cells: [marker], isScalar: true });
    if (growth?.appendAxis)
      this.attribute(path, APPEND_AXIS, { of: "int", cells: [growth.appendAxis], isScalar: true });
    if (member.kind === "array") this.settings.onArray?.(member.array, path);
  }

  /** h5wasm creates a dataset only together with all its data, so this one starts empty and is then resized. */
  private chunked(
    path: string,
    content: Content,
    chunks: readonly number[],
    filter: Filter | undefined,
    settings: object,
    shuffled: Shuffled | undefined,
  ): void {
    const { library, id } = this.file;
    const shape = content.shape.map(BigInt);
    const metadata = {
      ...settings,
      shape: shape.map(() => 0n),
      maxshape: this.isRecording ? shape.map(() => UNLIMITED) : shape,
      chunks: chunks.map(BigInt),
      compression: filter?.id,
      compression_opts: filter?.settings,
    };
    this.creating(
      content.type,
      (type) =>
        withMemory(library, 0, (pointer) =>
          library.create_dataset(id, path, BigInt(pointer), { ...type, ...metadata }),
        ),
      shuffled,
    );
    library.resize_dataset(id, path, shape);
  }
}
