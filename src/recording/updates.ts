import { planAttrs } from "../../backends/hdf5/attrs.js";
import type { H5File } from "../../backends/hdf5/file.js";
import { loadFilter } from "../../backends/hdf5/filters.js";
import { type ArrayMember, type Group, isAttribute, type List, type Member, NULL } from "../../backends/hdf5/layout.js";
import { childPath, unescapeKey } from "../../backends/hdf5/names.js";
import { hasAttribute } from "../../backends/hdf5/operations.js";
import { whole } from "../../backends/hdf5/slabs.js";
import type { MemberWriter } from "../../backends/hdf5/write.js";
import { arrayContent, type Content, cellContent, writeSlabs } from "../../backends/hdf5/write-data.js";
import { sourceOf } from "../array/ndarray.js";
import type { Span } from "../array/ranges.js";
import { BackendError, formatPath, type PathKey } from "../base/errors.js";

/** Gives a dataset a shape, and writes `content` into a part of it. Call it inside `file.run`. */
export function rewrite(file: H5File, path: string, shape: readonly number[], spans: Span[], content: Content): void {
  const { library, id } = file;
  const stored = library.get_dataset_metadata(id, path);
  for (const filter of library.get_dataset_filters(id, path)) loadFilter(file, filter.id);
  if (String(stored.shape) !== String(shape)) library.resize_dataset(id, path, shape.map(BigInt));
  writeSlabs(file, path, stored.chunks ?? [], spans, content, stored);
}

/** Writes the cells of a list from `start` on. */
export function rewriteList(file: H5File, path: string, { of, cells }: List, start: number): void {
  const spans = [{ start, count: cells.length - start, step: 1 }];
  rewrite(file, path, [cells.length], spans, cellContent(of, cells.slice(start)));
}

/** What a member is stored as. Two members of one form can take each other's place. */
export function formOf(member: Member): string {
  if (member.kind === "array") return `an array of ${member.array.dtype} with ${member.array.shape.length} axes`;
  if (member.kind === "list") return `a list of ${member.of}`;
  if (member.kind === "attribute") return "a scalar";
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
  ) {}

  /** Plans to put `next` in the place of a member, or with undefined to remove it. */
  member({ path: parent, keys: above, group }: Location, name: string, next: Member | undefined): void {
    const { library, id } = this.file;
    const old = group.members.get(name);
    if (old === undefined || old.kind === "attribute" || isAttribute(old)) {
      if (old && next && isSameAttribute(old, next)) return;
      if (old) this.steps.push(() => library.delete_attribute(id, parent, name));
      if (next) this.steps.push(() => this.writer.create(parent, name, next));
      return;
    }
    const path = childPath(parent, name);
    const keys = [...above, group.isList ? Number(name) : unescapeKey(name)];
    if (!next || formOf(next) !== formOf(old)) {
      const change = next && next !== NULL ? `replace it with ${formOf(next)}` : "remove it";
      throw new BackendError(
        `this is stored as ${formOf(old)}, and a recording cannot ${change}. Close the recording, then load, edit and save.`,
        { path: formatPath(keys) },
      );
    }
    if (old.kind === "group") this.group({ path, keys, group: old }, next as Group);
    else if (old.kind === "array") this.array(path, old, next as ArrayMember);
    else {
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

  private array(path: string, old: ArrayMember, { array }: ArrayMember): void {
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
