import { ENVELOPE, elementCount, type NDArray } from "hashpin/backend";
import { STAND_INS } from "./datatypes.js";
import type { H5File } from "./file.js";
import { type Filter, installFilter } from "./filters.js";
import { type ArrayMember, type Attribute, type Group, type List, type Member, NULL } from "./layout.js";
import { withMemory } from "./library.js";
import { envelopeGroup, tracksOrder } from "./markers.js";
import { APPEND_AXIS, childPath, STANDS_FOR } from "./names.js";
import { chunksFor, SLAB_BYTES, whole } from "./slabs.js";
import { arrayContent, asciiContent, type Content, cellContent, writeDirectly, writeSlabs } from "./write-data.js";

/** How a dataset of a recording can grow. */
export interface Growth {
  readonly chunks: readonly number[];
  readonly appendAxis: number;
}

export interface WriteSettings {
  readonly filter: Filter | undefined;
  /** Given for a recording, in which every dataset can be resized. */
  readonly growthOf?: (path: string, member: List | ArrayMember, content: Content) => Growth;
  readonly onArray?: (array: NDArray, path: string) => void;
}

/** The most that the library, which counts in 32 bits, writes in one piece. */
const LONGEST_WRITE = 2 ** 31 - 1;
const UNLIMITED = 2n ** 64n - 1n;
/** The index of a chunked dataset takes 2 KiB, more than compression would save on a shorter list. */
const SHORTEST_COMPRESSED_LIST = 1024;

export function contentOf(member: List | ArrayMember): Content {
  if (member.kind === "array") return arrayContent(member.array);
  return member.width ? asciiContent(member.cells as string[], member.width) : cellContent(member.of, member.cells);
}

/** The marker that a dataset needs to be read as what it was. */
export function standsFor(member: List | ArrayMember): string | undefined {
  if (member.kind === "list") return member.of === "str" ? undefined : "list";
  return STAND_INS[member.array.dtype] && member.array.dtype;
}

/** Creates HDF5 objects. Call it inside `file.run`. */
export class MemberWriter {
  constructor(
    private readonly file: H5File,
    private readonly settings: WriteSettings,
  ) {
    if (settings.filter) installFilter(file, settings.filter.id);
  }

  /** Writes the members of a group that exists. */
  fill(path: string, group: Group): void {
    if (group.envelope) this.create(path, ENVELOPE, envelopeGroup(group, this.isRecording));
    for (const [name, member] of group.members)
      if (member !== NULL || group.envelope?.version === undefined) this.create(path, name, member);
  }

  create(parent: string, name: string, member: Member): void {
    const path = childPath(parent, name);
    if (member.kind === "attribute") this.attribute(parent, name, member);
    else if (member.kind === "group") {
      this.file.library.create_group(this.file.id, path, name !== ENVELOPE && tracksOrder(member, this.isRecording));
      this.fill(path, member);
    } else this.dataset(path, member);
  }

  private get isRecording(): boolean {
    return this.settings.growthOf !== undefined;
  }

  private attribute(path: string, name: string, { of, cells, isScalar }: Omit<Attribute, "kind">): void {
    const { library, id } = this.file;
    const { type, shape, lend } = cellContent(of, cells, isScalar);
    const metadata = { ...type, shape: shape.map(BigInt) };
    lend(library, [], (pointer) => library.create_attribute(id, path, name, BigInt(pointer), metadata));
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
    const bytes = count * type.size;
    const isLarge = bytes > SLAB_BYTES;
    const create = (pointer: number): void =>
      library.create_dataset(id, path, BigInt(pointer), { ...type, shape: shape.map(BigInt) });
    if (shape.length > 0 && (growth || filter || (isLarge && (member.kind === "list" || bytes > LONGEST_WRITE))))
      this.chunked(path, content, growth?.chunks ?? chunksFor(shape, type.size), filter);
    else if (isLarge && member.kind === "array") writeDirectly(this.file, member.array, bytes, create);
    else content.lend(library, whole(shape), create);
    const marker = standsFor(member);
    if (marker) this.attribute(path, STANDS_FOR, { of: "str", cells: [marker], isScalar: true });
    if (growth?.appendAxis)
      this.attribute(path, APPEND_AXIS, { of: "int", cells: [growth.appendAxis], isScalar: true });
    if (member.kind === "array") this.settings.onArray?.(member.array, path);
  }

  /** h5wasm creates a dataset only together with all its data, so this one starts empty and is then resized. */
  private chunked(path: string, content: Content, chunks: readonly number[], filter: Filter | undefined): void {
    const { library, id } = this.file;
    const shape = content.shape.map(BigInt);
    const metadata = {
      ...content.type,
      shape: shape.map(() => 0n),
      maxshape: this.isRecording ? shape.map(() => UNLIMITED) : shape,
      chunks: chunks.map(BigInt),
      compression: filter?.id,
      compression_opts: filter?.settings,
    };
    withMemory(library, 0, (pointer) => library.create_dataset(id, path, BigInt(pointer), metadata));
    library.resize_dataset(id, path, shape);
    writeSlabs(this.file, path, chunks, whole(content.shape), content);
  }
}
