import { planAttrs } from "../../backends/hdf5/attrs.js";
import { dtypeOf } from "../../backends/hdf5/datatypes.js";
import { overwriteAttribute, overwriteDataset } from "../../backends/hdf5/edit/copy.js";
import { fits, typedContent } from "../../backends/hdf5/edit/typed-cells.js";
import type { H5File } from "../../backends/hdf5/file.js";
import { loadFilter } from "../../backends/hdf5/filters.js";
import {
  type ArrayMember,
  type Group,
  isAttribute,
  KEPT,
  type List,
  type Member,
  NULL,
} from "../../backends/hdf5/layout.js";
import { childPath, EDITS, unescapeKey } from "../../backends/hdf5/names.js";
import { hasAttribute } from "../../backends/hdf5/operations.js";
import { editsOf } from "../../backends/hdf5/read-data.js";
import { whole } from "../../backends/hdf5/slabs.js";
import { MemberWriter } from "../../backends/hdf5/write.js";
import { arrayContent, type Content, cellContent, writeSlabs } from "../../backends/hdf5/write-data.js";
import { sourceOf } from "../array/ndarray.js";
import { elementCount, type Span } from "../array/ranges.js";
import { BackendError, formatPath, type PathKey } from "../base/errors.js";

/** Tells the lazy arrays of earlier loads that their elements are gone. */
function countEdit(file: H5File, path: string): void {
  const count = editsOf(file, path) + 1;
  const content = cellContent("int", [count], true);
  if (count > 1) overwriteAttribute(file, path, EDITS, content);
  else new MemberWriter(file, { filter: undefined }).typedAttribute(path, EDITS, content);
}

export function cannotEdit(keys: readonly PathKey[]): BackendError {
  return new BackendError(
    "another program stored this in a form that a recording cannot change in this way. Close the recording, then load, edit and save.",
    { path: formatPath(keys) },
  );
}

/** Gives a dataset a shape, and writes `content` into a part of it. Call it inside `file.run`. */
export function rewrite(
  file: H5File,
  path: string,
  shape: readonly number[],
  spans: Span[],
  content: Content,
  isArray = true,
): void {
  const { library, id } = file;
  const stored = library.get_dataset_metadata(id, path);
  for (const filter of library.get_dataset_filters(id, path)) loadFilter(file, filter.id);
  const before = stored.shape ?? [];
  const overlaps = spans.every(({ start, count }, axis) => count > 0 && start < before[axis]);
  if (isArray && (overlaps || shape.some((length, axis) => length < before[axis]))) countEdit(file, path);
  if (String(stored.shape) !== String(shape)) library.resize_dataset(id, path, shape.map(BigInt));
  writeSlabs(file, path, stored.chunks ?? [], spans, content, stored);
}

/** Writes the cells of a list from `start` on. */
export function rewriteList(file: H5File, path: string, { of, cells }: List, start: number): void {
  const spans = [{ start, count: cells.length - start, step: 1 }];
  const own = cellContent(of, cells.slice(start));
  const stored = file.library.get_dataset_metadata(file.id, path);
  const isOwnType = own.type.vlen ? stored.vlen : dtypeOf(stored) === dtypeOf(own.type);
  const content = isOwnType ? own : typedContent(stored, { shape: own.shape, cells: cells.slice(start) });
  rewrite(file, path, [cells.length], spans, content, false);
}

/** What a member is stored as. Two members of one form can take each other's place. */
export function formOf(member: Member): string {
  if (member.kind === "array") return `an array of ${member.array.dtype} with ${member.array.shape.length} axes`;
  if (member.kind === "list") return `a list of ${member.of}`;
  if (member.kind === "attribute") return "a scalar";
  if (member.kind === "kept") return "what another program wrote";
  return member.envelope ? "an instance" : "a group";
}

function sharedPrefix(left: readonly unknown[], right: readonly unknown[]): number {
  let length = 0;
  while (length < left.length && length < right.length && Object.is(left[length], right[length])) length++;
  return length;
}

function isSameAttribute(old: Member, next: Member): boolean {
  if (old.kind !== "attribute" || next.kind !== "attribute" || old === NULL || next === NULL) return old === next;
  const isAlike = old.of === next.of && old.isScalar === next.isScalar;
  return isAlike && sharedPrefix(old.cells, next.cells) === Math.max(old.cells.length, next.cells.length);
}

/** A group of the file, and what it holds. */
export interface Location {
  readonly path: string;
  readonly keys: readonly PathKey[];
  readonly group: Group;
}

/** Works out the writes that turn one member into another, so that an impossible edit is refused before any is made. */
export class Update {
  private readonly steps: (() => void)[] = [];
  /** The paths of the instances whose envelopes may have changed. */
  readonly instances: string[] = [];

  constructor(
    private readonly file: H5File,
    private readonly writer: MemberWriter,
    /** Whether what is stored may have other types and forms than hashpin would give it. */
    private readonly isAdopted = false,
  ) {}

  /** Plans to put `next` in the place of a member, or with undefined to remove it. */
  member({ path: parent, keys: above, group }: Location, name: string, next: Member | undefined): void {
    const { library, id } = this.file;
    const old = group.members.get(name);
    const path = childPath(parent, name);
    const keys = [...above, group.isList ? Number(name) : unescapeKey(name)];
    if (old === KEPT && next === KEPT) return;
    if (old === KEPT || next === KEPT) throw cannotEdit(keys);
    if (old === undefined || old.kind === "attribute" || isAttribute(old)) {
      if (old && next && isSameAttribute(old, next)) return;
      if (old && this.isAdopted && this.overwrite(parent, name, next, keys)) return;
      if (old) this.steps.push(() => library.delete_attribute(id, parent, name));
      if (next) this.steps.push(() => this.writer.create(parent, name, next));
      return;
    }
    if (!next || formOf(next) !== formOf(old)) {
      const change = next && next !== NULL ? `replace it with ${formOf(next)}` : "remove it";
      throw new BackendError(
        `this is stored as ${formOf(old)}, and a recording cannot ${change}. Close the recording, then load, edit and save.`,
        { path: formatPath(keys) },
      );
    }
    if (old.kind === "group") this.group({ path, keys, group: old }, next as Group);
    else if (old.kind === "array") this.array(path, old, next as ArrayMember, keys);
    else if (old.kind === "list") {
      this.checkFits(path, (next as List).cells, keys, old);
      const start = sharedPrefix(old.cells, (next as List).cells);
      if (start < Math.max(old.cells.length, (next as List).cells.length))
        this.steps.push(() => rewriteList(this.file, path, next as List, start));
    }
  }

  group(location: Location, next: Group): void {
    if (next.envelope) this.instances.push(location.path);
    for (const name of new Set([...location.group.members.keys(), ...next.members.keys()]))
      this.member(location, name, next.members.get(name));
  }

  /** Call it inside `file.run`. */
  apply(): void {
    for (const step of this.steps) step();
  }

  /** Call it inside `file.run`. */
  replaceAttribute(parent: string, name: string, next: Member): void {
    this.file.library.delete_attribute(this.file.id, parent, name);
    this.writer.create(parent, name, next);
  }

  /** Refuses cells that the stored type of a list would change. */
  checkFits(path: string, cells: List["cells"], keys: readonly PathKey[], list: List): void {
    const { library, id } = this.file;
    if (this.isAdopted && !list.isAttribute && !fits(library.get_dataset_metadata(id, path), cells))
      throw cannotEdit(keys);
  }

  /** Plans to put a value into the attribute or the scalar dataset that is there. False if it takes a new attribute. */
  private overwrite(parent: string, name: string, next: Member | undefined, keys: readonly PathKey[]): boolean {
    const { file } = this;
    const { library, id } = file;
    const path = childPath(parent, name);
    const isDataset = !hasAttribute(file, parent, name);
    const stored = isDataset
      ? library.get_dataset_metadata(id, path)
      : library.get_attribute_metadata(id, parent, name);
    const { shape } = stored;
    if (
      next?.kind !== "attribute" ||
      !next.isScalar ||
      !shape ||
      elementCount(shape) !== 1 ||
      !fits(stored, next.cells)
    ) {
      if (isDataset) throw cannotEdit(keys);
      return false;
    }
    const content = typedContent(stored, { shape, cells: next.cells }, !isDataset);
    this.steps.push(() =>
      isDataset ? overwriteDataset(file, path, content) : overwriteAttribute(file, parent, name, content),
    );
    return true;
  }

  private array(path: string, old: ArrayMember, { array }: ArrayMember, keys: readonly PathKey[]): void {
    const most = this.isAdopted ? this.file.library.get_dataset_metadata(this.file.id, path).maxshape : undefined;
    if (most && array.shape.some((length, axis) => length > most[axis])) throw cannotEdit(keys);
    const [before, after] = [planAttrs(old.array.attrs), planAttrs(array.attrs)];
    for (const name of new Set([...before.keys(), ...after.keys()])) {
      const [was, next] = [before.get(name), after.get(name)];
      if (was && next && isSameAttribute(was, next)) continue;
      this.steps.push(() => {
        if (hasAttribute(this.file, path, name)) this.file.library.delete_attribute(this.file.id, path, name);
        if (next) this.writer.create(path, name, next);
      });
    }
    if (isRecordedAt(array, this.file, path)) return;
    this.steps.push(() => rewrite(this.file, path, array.shape, whole(array.shape), arrayContent(array)));
  }
}

/** Whether an array is the live view of a dataset of this file: the one at `path`, if that is given. */
export function isRecordedAt(array: ArrayMember["array"], file: H5File, path?: string): boolean {
  const origin = sourceOf(array)?.origin as { file?: H5File; path?: string } | undefined;
  return origin?.file === file && origin.path === (path ?? origin.path);
}
