// Decides what becomes of a dataset when a value is saved in its place.

import {
  DTYPES,
  type DType,
  elementCount,
  Float,
  hasAttrs,
  NDArray,
  originOf,
  sourceOf,
  type Tree,
  Vector,
} from "hashpin/backend";
import { isMarker } from "../attrs.js";
import { dtypeOf, storedTypeOf } from "../datatypes.js";
import type { H5File } from "../file.js";
import type { Filter } from "../filters.js";
import type { FoundDataset } from "../found.js";
import type { ArrayMember, List } from "../layout.js";
import { CLASS, type StoredType } from "../library.js";
import { APPEND_AXIS } from "../names.js";
import { MESSAGE, ObjectHeaders } from "../object-header.js";
import { hasFillValue } from "../operations.js";
import { sameElements } from "../same-elements.js";
import { chunksFor } from "../slabs.js";
import { arrayOrigin, type Part } from "../source.js";
import type { Growth } from "../write.js";
import { arrayContent, type Content } from "../write-data.js";
import { editAttrs } from "./attributes.js";
import { sameValue } from "./compare.js";
import { overwriteDataset, type Replacement } from "./copy.js";
import { cellsFor, fits, typedContent, widerType } from "./typed-cells.js";
import { type EditSettings, keepsKind, type Step, UNCHANGED, type Verdict } from "./verdict.js";

/** Scale-offset, zfp, JPEG, bit grooming and bit rounding. */
const LOSSY_FILTERS = [6, 32013, 32019, 32022, 32023];
const [COMPACT, LONGEST_COMPACT] = [0, 60_000];
const isUnlimited = (length: number): boolean => length > Number.MAX_SAFE_INTEGER;

/** The elements in another dtype, if that holds them all. */
function converted(array: NDArray, dtype: DType): NDArray | undefined {
  const { Data, parts } = DTYPES[dtype];
  if (parts !== DTYPES[array.dtype].parts) return undefined;
  const isBig = dtype === "int64" || dtype === "uint64";
  const { data } = array;
  const narrow = new Data(data.length);
  for (let index = 0; index < data.length; index++) {
    if (isBig && typeof data[index] === "number" && !Number.isInteger(data[index])) return undefined;
    narrow[index] = isBig ? BigInt(data[index]) : Number(data[index]);
  }
  const result = new NDArray(narrow, array.shape, dtype);
  return sameElements(result.data, data) ? result : undefined;
}

export class DatasetEditor {
  private readonly found: FoundDataset;

  /** `path` is where the dataset is to be. */
  constructor(
    private readonly original: H5File,
    private readonly settings: EditSettings,
    private readonly part: Part,
    private readonly path: string,
    private readonly refuse: (problem: string) => never,
  ) {
    this.found = part.found as FoundDataset;
  }

  edit(node: Tree): Verdict | undefined {
    const { metadata, problem, attributes } = this.found;
    const isEditable = !problem && metadata.shape;
    if (!isEditable && !problem && node === null) return UNCHANGED;
    const verdict = !isEditable ? undefined : node instanceof NDArray ? this.array(node) : this.cells(node);
    const lost = [...attributes.keys()].find((name) => !isMarker(name));
    if (verdict || lost === undefined || node === null || this.part.author !== "other") return verdict;
    return this.refuse(
      `this value cannot be a dataset, so the attribute ${lost} of the one in its place would be lost. In a step, derive it under another name and drop this one.`,
    );
  }

  private array(array: NDArray): Verdict | undefined {
    const { found, part } = this;
    if (part.author === "hashpin" && found.standsFor === "list") return undefined;
    const dtype = dtypeOf(found.metadata);
    const isTypedArray = !sourceOf(array) && originOf(array.data) !== undefined;
    const origin = arrayOrigin(array) ?? (isTypedArray ? arrayOrigin(array.data) : undefined);
    // Only then may its dtype be merely the one that its field has widened it to.
    const isLoaded = origin?.part === part;
    // A typed array has no attrs, and other programs' attributes describe a place more than the numbers in it.
    const keepsAttrs = !hasAttrs(array) && (isTypedArray || (!origin && part.author !== "hashpin"));
    const attrSteps = keepsAttrs ? [] : editAttrs(array.attrs, found, part.author !== "hashpin");
    const mayKeepType = dtype ? dtype === array.dtype || isLoaded : part.author !== "hashpin";
    const isCarried = sourceOf(array) && arrayOrigin(array)?.part === part;
    const isSame = mayKeepType && (isCarried || sameValue(array, part.read?.() as Tree));
    const member: ArrayMember = { kind: "array", array };
    // A recording writes in the dtype of its field.
    const isRetyped = this.settings.growthOf && dtype !== array.dtype;
    const narrow = (): NDArray | undefined =>
      dtype === array.dtype ? array : dtype && isLoaded && !isRetyped ? converted(array.slice(), dtype) : undefined;
    let verdict = UNCHANGED;
    if (!isSame || isRetyped || this.needsOtherStorage(member)) {
      const inOwnType = narrow();
      const type = inOwnType ? undefined : storedTypeOf(array.dtype);
      verdict = this.write(arrayContent(inOwnType ?? array), type, member);
    }
    return { ...verdict, steps: [...verdict.steps, ...attrSteps] };
  }

  private cells(node: Tree): Verdict | undefined {
    const { found, part } = this;
    const { metadata } = found;
    const isList = found.standsFor === "list" || !dtypeOf(metadata);
    if (part.author === "hashpin" && !isList) return undefined;
    const member: List | undefined =
      node instanceof Vector && node.kind !== "complex"
        ? { kind: "list", of: node.kind, cells: node.values }
        : undefined;
    if (sameValue(node, part.read?.() as Tree) && !(member && this.needsOtherStorage(member))) return UNCHANGED;
    const cells = cellsFor(node, metadata, metadata.shape as number[]);
    if (!cells || (part.author !== "other" && !member)) return undefined;
    // Only a dataset with no chunks is read as a single value.
    if (metadata.chunks && (typeof node !== "object" || node instanceof Float) && dtypeOf(metadata)) return undefined;
    if (keepsKind(node, metadata, part, cells) && fits(metadata, cells.cells))
      return this.write(typedContent(metadata, cells), undefined, member);
    const type = part.author === "other" ? widerType(metadata, cells.cells) : undefined;
    return type && this.write(typedContent(type, cells), type, member);
  }

  private get filters(): { id: number; cd_values: number[] }[] {
    const { library, id } = this.original;
    return this.original.run(() => library.get_dataset_filters(id, this.found.path));
  }

  private growthOf(member: List | ArrayMember | undefined, content?: Content): Growth | undefined {
    const { metadata } = this.found;
    const shape = content?.shape ?? metadata.shape ?? [];
    if (!member || shape.length === 0) return undefined;
    return this.settings.growthOf?.(this.path, member, content ?? ({ type: metadata, shape } as unknown as Content));
  }

  private needsOtherFilter(member: List | ArrayMember | undefined): boolean {
    const { filter, recompresses } = this.settings;
    const { shape } = this.found.metadata;
    if (!recompresses || member?.kind !== "array" || !shape?.length || elementCount(shape) === 0) return false;
    const { filters } = this;
    const isSame = ({ id, cd_values }: (typeof filters)[number]): boolean =>
      id === filter?.id && filter.settings.every((setting, index) => setting === 0 || setting === cd_values[index]);
    return filter ? !filters.some(isSame) : filters.length > 0;
  }

  private needsOtherStorage(member: List | ArrayMember): boolean {
    const growth = this.growthOf(member);
    const { appendAxis = 0, metadata } = this.found;
    const canGrow =
      !growth || (growth.appendAxis === appendAxis && isUnlimited(metadata.maxshape?.[growth.appendAxis] ?? 0));
    return !canGrow || this.needsOtherFilter(member);
  }

  /** `type` is given if the content is not in the stored one. */
  private write(content: Content, type: StoredType | undefined, member: List | ArrayMember | undefined): Verdict {
    const { found } = this;
    const { chunks, maxshape, virtual_sources } = found.metadata;
    const { shape } = content;
    const isNewFilter = this.needsOtherFilter(member);
    const lossy = this.filters.find(({ id }) => LOSSY_FILTERS.includes(id));
    if (lossy && !isNewFilter)
      this.refuse(`its HDF5 filter ${lossy.id} may change what is written. Save with the option compression.`);
    if (virtual_sources) this.refuse("it is a virtual dataset, so edit the datasets that it is made of.");
    const sameRank = shape.length === maxshape?.length;
    const isRoomy = (length: number, axis: number): boolean =>
      chunks ? length <= (maxshape as number[])[axis] : length === found.metadata.shape?.[axis];
    if (!type && sameRank && shape.every(isRoomy) && !(member && this.needsOtherStorage(member))) {
      const wipe: Step = (copy, path) => copy.wipeElements(found, path);
      return { replaces: false, steps: [wipe, ({ file }, path) => overwriteDataset(file, path, content)] };
    }
    const growth = this.growthOf(member, content);
    const changes = this.replacement(content, type, growth, isNewFilter);
    const steps: Step[] = [(copy, path) => copy.replaceDataset(found, path, content, changes)];
    if (growth?.appendAxis && found.appendAxis === undefined) {
      const marker = { kind: "attribute", of: "int", cells: [growth.appendAxis], isScalar: true } as const;
      steps.push(({ writer }, path) => writer.create(path, APPEND_AXIS, marker));
    }
    return { replaces: true, steps };
  }

  private replacement(
    content: Content,
    type: StoredType | undefined,
    growth: Growth | undefined,
    isNewFilter: boolean,
  ): Replacement {
    const { found, original, settings } = this;
    const { metadata } = found;
    const { shape } = content;
    const sameRank = shape.length === metadata.shape?.length;
    const isAlike =
      !type || Boolean(dtypeOf(type) && dtypeOf(metadata) && type.type <= CLASS.float && metadata.type <= CLASS.float);
    const bytes = elementCount(shape) * Math.max(content.type.size, 16);
    const isTooLarge = !metadata.chunks && bytes > LONGEST_COMPACT && this.isCompact();
    // The layout of chunks has the size of an element in it.
    const fitsLayout = metadata.chunks ? !type || type.size === metadata.size : !growth;
    const keepsStorage = sameRank && isAlike && !isNewFilter && !isTooLarge && fitsLayout;
    if (!keepsStorage && sameRank && isAlike && original.run(() => hasFillValue(original, found.path)))
      this.refuse(
        `it needs other storage, in which its fill value cannot be kept. ${metadata.chunks && !fitsLayout ? "Keep the size of its dtype" : "Change its storage with h5repack"}.`,
      );
    const filter: Filter | undefined = isNewFilter || this.filters.length > 0 ? settings.filter : undefined;
    const ownChunks =
      filter && shape.length > 0 && elementCount(shape) > 0 ? chunksFor(shape, content.type.size) : undefined;
    const chunks = (sameRank ? metadata.chunks : undefined) ?? growth?.chunks ?? ownChunks;
    const maxshape = shape.map((length, axis) => {
      if (growth) return Infinity;
      return chunks ? Math.max(length, chunks[axis], sameRank ? (metadata.maxshape?.[axis] ?? 0) : 0) : length;
    });
    return { type, maxshape, storage: keepsStorage ? undefined : { chunks, filter: chunks && filter } };
  }

  private isCompact(): boolean {
    const messages = [...new ObjectHeaders(this.original).messages(this.found.address)];
    return messages.some(({ type, body }) => type === MESSAGE.layout && body[0] >= 3 && body[1] === COMPACT);
  }
}
