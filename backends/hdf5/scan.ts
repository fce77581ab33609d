import { elementCount, HashpinError, parserDepth, type Tree, tooDeep } from "hashpin/backend";
import { BitLayouts } from "./bit-layouts.js";
import { CellReader } from "./cells.js";
import { dtypeOf, hasBigEndianEnum, isReadable } from "./datatypes.js";
import { Descriptions } from "./descriptions.js";
import type { Document } from "./document.js";
import type { H5File } from "./file.js";
import type { Found, FoundAttribute, FoundDataset, FoundGroup, Unreadable } from "./found.js";
import { CLASS, type Metadata, withMemory } from "./library.js";
import { APPEND_AXIS, childPath, STANDS_FOR } from "./names.js";
import { type AttributeMessage, attributesIn, ObjectHeaders } from "./object-header.js";
import { hardLinksOf, OBJECT, objectType, softTarget } from "./object-type.js";
import { hasAttribute, leadsToObject, transferAttribute, withAttribute } from "./operations.js";

/** Steps run in batches, each under one guard. */
const BATCH_MILLISECONDS = 100;
const UNREADABLE_TYPE = "Its HDF5 datatype has no counterpart in JavaScript.";
const ODD_NUMBERS =
  "Its numbers have an unusual layout of bits, such as bfloat16 or 12-bit integers. Rewrite it with a standard datatype.";
const OF_OTHER_FILES = "It is a virtual dataset made of other files. Copy its data into this one.";
export const MISNAMED: Unreadable = { kind: "unreadable", problem: "Its name is not UTF-8. Rename it with h5py." };
const BEYOND_ASCII = /\P{ASCII}/gu;

/** Adds a member under its name, with an `@` in front if that is taken. */
function add<T>(members: Map<string, T | Unreadable>, name: string, member: T | Unreadable, taken?: Set<string>): void {
  let key = member === MISNAMED ? name.replace(BEYOND_ASCII, "\ufffd") : name;
  while (members.has(key) || taken?.has(key)) key = `@${key}`;
  members.set(key, member);
}

/** Walks a file in short steps and with no recursion, so that neither its depth nor a loop in it can stall a load. */
class Scanner {
  private readonly steps: (() => void)[] = [];
  /** Soft links come last, so that each object is first met by its own path. */
  private readonly lastSteps: (() => void)[] = [];
  private readonly objects = new Map<number, Found>();
  private readonly headers: ObjectHeaders;
  private readonly layouts: BitLayouts;
  private readonly descriptions: Descriptions;

  constructor(
    private readonly document: Document,
    private readonly file: H5File,
  ) {
    this.headers = file.run(() => new ObjectHeaders(file));
    this.layouts = new BitLayouts(file, this.headers);
    this.descriptions = new Descriptions(file);
  }

  scan(path: string): Found | undefined {
    const { file, steps, lastSteps } = this;
    let root: Found | undefined;
    steps.push(() => {
      root = this.object(path, objectType(file, this.headers, path, 0), 0);
    });
    while (steps.length + lastSteps.length > 0) {
      file.guarded(() => {
        const end = performance.now() + BATCH_MILLISECONDS;
        while (steps.length + lastSteps.length > 0 && performance.now() < end) (steps.pop() ?? lastSteps.pop())?.();
      });
    }
    return root;
  }

  private object(path: string, type: number, depth: number): Found | undefined {
    const { library, id } = this.file;
    if (type === OBJECT.group || type === OBJECT.dataset) {
      const address = this.headers.addressOf(path);
      const found =
        this.objects.get(address) ??
        (type === OBJECT.group ? this.group(path, address, depth) : this.dataset(path, address));
      this.objects.set(address, found);
      return found;
    }
    if (type === OBJECT.datatype || (type < 0 && depth === 0)) return undefined;
    if (type === OBJECT.externalLink) {
      const { filename, obj_path } = library.get_external_link(id, path);
      return { kind: "external", file: filename, path: obj_path };
    }
    if (type < 0 && path.slice(path.lastIndexOf("/")).match(BEYOND_ASCII)) return MISNAMED;
    if (type !== OBJECT.brokenLink) throw new Error("a listed object is missing");
    const target = JSON.stringify(library.get_symbolic_link(id, path));
    return { kind: "unreadable", problem: `It is a link to ${target}, which is not in the file.` };
  }

  private group(path: string, address: number, depth: number): FoundGroup {
    const { library, id } = this.file;
    const { limits } = this.document.context;
    if (depth > parserDepth(limits)) throw tooDeep(limits);
    const members = new Map<string, Found>();
    const group: FoundGroup = { kind: "group", path, address, members, softLinks: new Map(), datatypes: new Map() };
    const children = library.get_names(id, path, false);
    const taken = new Set(children);
    const hard = hardLinksOf(this.headers, address);
    for (const name of children.reverse()) this.steps.push(() => this.child(group, name, depth + 1, hard.has(name)));
    const inHeader = attributesIn(this.headers.allMessages(address));
    for (const name of library.get_attribute_names(id, path).reverse())
      this.steps.push(() => add<Found>(members, name, this.attribute(path, name, inHeader.get(name)), taken));
    return group;
  }

  private child(
    { path: parent, members, softLinks, datatypes }: FoundGroup,
    name: string,
    depth: number,
    isHard: boolean,
  ): void {
    const path = childPath(parent, name);
    const target = isHard ? undefined : softTarget(this.file, path, depth);
    const isBroken = target !== undefined && !leadsToObject(this.file, path);
    const type = isBroken ? OBJECT.brokenLink : objectType(this.file, this.headers, path, depth, isHard);
    if (target !== undefined) softLinks.set(name, target);
    if (type === OBJECT.datatype) datatypes.set(name, this.headers.addressOf(path));
    else if (target === undefined) add(members, name, this.object(path, type, depth) as Found);
    else {
      // Holds its place in the order.
      members.set(name, MISNAMED);
      this.lastSteps.push(() => members.set(name, this.object(path, type, depth) as Found));
    }
  }

  private dataset(path: string, address: number): FoundDataset {
    const { library, id } = this.file;
    const messages = this.headers.allMessages(address);
    const metadata = this.descriptions.dataset(path, messages);
    const attributes = new Map<string, FoundAttribute | Unreadable>();
    const inHeader = attributesIn(messages);
    for (const name of library.get_attribute_names(id, path))
      add(attributes, name, this.attribute(path, name, inHeader.get(name)));
    const [standsFor, appendAxis] = [STANDS_FOR, APPEND_AXIS].map((name): Tree | undefined => {
      const marker = attributes.get(name);
      return marker?.kind === "attribute" ? marker.cells[0] : undefined;
    });
    const problem = this.problemOf(path, address, metadata);
    const position = this.headers.dataPosition(address, elementCount(metadata.shape ?? []) * metadata.size);
    return { kind: "dataset", path, address, metadata, attributes, position, standsFor, appendAxis, problem };
  }

  private problemOf(path: string, address: number, metadata: Metadata): string | undefined {
    if (!isReadable(metadata) || (hasBigEndianEnum(metadata) && !metadata.enum_type)) return UNREADABLE_TYPE;
    if (this.layouts.isOddDataset(path, address)) return ODD_NUMBERS;
    // The library would give zeros for the parts that it cannot reach.
    return metadata.virtual_sources?.some((source) => source.file_name !== ".") ? OF_OTHER_FILES : undefined;
  }

  private attribute(owner: string, name: string, message: AttributeMessage | undefined): FoundAttribute | Unreadable {
    const { file } = this;
    const { library, id } = file;
    const { spend, context } = this.document;
    if (name.match(BEYOND_ASCII) && !hasAttribute(file, owner, name)) return MISNAMED;
    const metadata = this.descriptions.attribute(owner, name, message);
    const { shape, size } = metadata;
    const found: FoundAttribute = { kind: "attribute", owner, name, metadata, cells: [] };
    if (!shape) return found;
    if (!isReadable(metadata)) return { ...found, problem: UNREADABLE_TYPE };
    const count = elementCount(shape);
    spend(count * size, count);
    if (metadata.type !== CLASS.string && this.layouts.isOddAttribute(owner, name, metadata, message))
      return { ...found, problem: ODD_NUMBERS };
    return withMemory(library, count * size, (pointer) => {
      const asStored = hasBigEndianEnum(metadata);
      if (asStored) withAttribute(file, owner, name, (it) => transferAttribute(library, "read", it, pointer));
      else library.get_attribute_data(id, owner, name, BigInt(pointer));
      const isArray = shape.length > 0 && !asStored && dtypeOf(metadata);
      const bytes = isArray && library.HEAPU8.slice(pointer, pointer + count * size);
      const reader = new CellReader(library, metadata, context.options.encoding, spend, asStored);
      try {
        return { ...found, cells: reader.read(pointer, count), ...(bytes && { bytes }) };
      } catch (problem) {
        if (problem instanceof HashpinError && problem.code === "BACKEND") return { ...found, problem };
        throw problem;
      }
    });
  }
}

/** The structure and attributes below a path. No dataset is read. */
export function scan(document: Document, path: string): Found | undefined {
  return document.use((file) => new Scanner(document, file).scan(path));
}
