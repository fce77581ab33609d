// Makes planned edits in the copy of a file: first all removals, so that what is new can take their space.
import { BackendError } from "hashpin/backend";
import { type FoundGroup, type FoundObject, isObject, objectsIn } from "../found.js";
import { childPath } from "../names.js";
import { ObjectHeaders } from "../object-header.js";
import { leadsToObject, removeLink } from "../operations.js";
import type { Copy } from "./copy.js";
import { clearFreedSpace, GAPS } from "./gaps.js";
import type { Edits } from "./plan.js";
import { type Referrer, redirect, referrersAt, targetsOf } from "./references.js";

const depthOf = ({ path }: FoundObject): number => (path === "/" ? 0 : path.split("/").length);

export class Application {
  private readonly all: Set<FoundObject>;
  private readonly kept: Set<FoundObject>;
  /** Further names of replaced datasets. */
  private readonly aliases: { group: FoundGroup; name: string; target: FoundObject }[] = [];
  private readonly outdated: { owner: FoundObject; referrer: Referrer }[] = [];

  constructor(
    private readonly copy: Copy,
    root: FoundGroup,
    private readonly edits: Edits,
  ) {
    const { moved, replaced } = edits;
    this.all = objectsIn([root], (group, name) => !group.softLinks.has(name));
    const roots = [root, ...[...moved.keys()].map(({ found }) => found as FoundObject)];
    this.kept = objectsIn(roots, (group, name) => {
      if (group.softLinks.has(name) || this.isRemoved(group, name)) return false;
      const target = group.members.get(name) as FoundObject;
      if (replaced.has(target)) this.aliases.push({ group, name, target });
      return !replaced.has(target);
    });
  }

  run(hasGaps: boolean): void {
    const { file } = this.copy;
    const { moved, removed, steps } = this.edits;
    const leaving = [...this.all].filter((object) => !this.kept.has(object));
    if (hasGaps) removeLink(file, GAPS);
    this.checkLinks();
    if (leaving.length > 0) this.checkReferences(leaving);
    for (const [{ found }, waiting] of moved)
      file.library.create_hard_link(file.id, (found as FoundObject).path, waiting);
    for (const object of leaving) this.copy.wipe(object);
    const groups = [...this.all].filter((object) => object.kind === "group");
    // From the leaves, so that the paths hold, and link by link, so that no loop keeps a group alive.
    for (const group of groups.sort((left, right) => depthOf(right) - depthOf(left))) this.clear(group);
    if (removed.size > 0 || hasGaps) clearFreedSpace(file);
    for (const step of steps) step(this.copy);
    for (const waiting of moved.values()) removeLink(file, waiting);
    for (const { group, name, target } of this.aliases)
      file.library.create_hard_link(file.id, this.pathOf(target), childPath(this.pathOf(group), name));
    if (moved.size > 0) this.mendLinks();
    this.mendReferences();
    clearFreedSpace(file, true);
  }

  private isRemoved(group: FoundGroup, name: string): boolean {
    return this.edits.removed.get(group)?.has(name) ?? false;
  }

  private survives(object: FoundObject): boolean {
    return this.kept.has(object) || this.edits.replaced.has(object);
  }

  /** Where an object is after the edits. One that the tree never showed moves with the group above it. */
  private pathOf(object: FoundObject): string {
    const { paths } = this.edits;
    const own = paths.get(object);
    if (own !== undefined) return own;
    for (const group of this.kept) {
      if (group.kind !== "group" || depthOf(group) >= depthOf(object)) continue;
      for (const [name, member] of group.members)
        if (member === object && !group.softLinks.has(name) && !this.isRemoved(group, name))
          return childPath(this.pathOf(group), name);
    }
    return object.path;
  }

  private clear(group: FoundGroup): void {
    const { copy } = this;
    const isKept = this.kept.has(group);
    for (const [name, member] of group.members) {
      const isAlias = this.aliases.some((alias) => alias.group === group && alias.name === name);
      if (isKept ? !this.isRemoved(group, name) && !isAlias : !isObject(member)) continue;
      if (member.kind === "attribute") copy.deleteAttribute(member, group.path);
      else removeLink(copy.file, childPath(group.path, name));
    }
  }

  private *softLinks(): Generator<{ group: FoundGroup; name: string; target: FoundObject }> {
    for (const group of this.kept) {
      if (group.kind !== "group") continue;
      for (const name of group.softLinks.keys()) {
        const target = group.members.get(name);
        if (isObject(target) && !this.isRemoved(group, name)) yield { group, name, target };
      }
    }
  }

  private checkLinks(): void {
    for (const { group, name, target } of this.softLinks()) {
      if (this.survives(target)) continue;
      const link = childPath(group.path, name);
      throw new BackendError(`${target.path} cannot be dropped, since the link ${link} leads to it. Drop that too.`);
    }
    for (const object of this.edits.replaced)
      if (this.kept.has(object))
        throw new BackendError(`${object.path} is both renamed and changed under two names. Do one at a time.`);
  }

  /** A soft link follows what it led to. */
  private mendLinks(): void {
    const { file } = this.copy;
    const { library, id } = file;
    const headers = new ObjectHeaders(file);
    for (const { group, name, target } of this.softLinks()) {
      const [path, wanted] = [childPath(this.pathOf(group), name), this.pathOf(target)];
      if (leadsToObject(file, path) && headers.addressOf(path) === headers.addressOf(wanted)) continue;
      removeLink(file, path);
      library.create_soft_link(id, wanted, path);
    }
  }

  private checkReferences(leaving: readonly FoundObject[]): void {
    const { file } = this.copy;
    for (const object of leaving) if (!this.survives(object)) this.detachScales(object);
    for (const owner of this.all) {
      for (const stored of this.survives(owner) ? referrersAt(owner) : []) {
        const referrer = this.current(stored, owner.path);
        const isGone =
          owner.kind === "group" &&
          [...(this.edits.removed.get(owner) ?? [])].some(
            (name) => owner.members.get(name) === stored && !this.edits.paths.has(stored),
          );
        if (!referrer || isGone) continue;
        const { objects, others } = targetsOf(file, referrer);
        const isStuck = ({ address }: FoundObject): boolean => others.has(address) || others.has(NaN);
        const lost = leaving.find(
          (object) => isStuck(object) || (objects.has(object.address) && !this.survives(object)),
        );
        const what = stored.kind === "attribute" ? `the attribute ${stored.name} on ${owner.path}` : owner.path;
        if (lost) {
          const change = this.survives(lost) ? "change its shape or type" : "be dropped";
          throw new BackendError(
            `${lost.path} cannot ${change}, since ${what} refers to it. Remove that reference first.`,
          );
        }
        if (leaving.some(({ address }) => objects.has(address))) this.outdated.push({ owner, referrer: stored });
      }
    }
  }

  /** A scale lists the datasets that use it. */
  private detachScales(object: FoundObject): void {
    if (object.kind !== "dataset" || !object.attributes.has("DIMENSION_LIST")) return;
    const { library, id } = this.copy.file;
    const headers = new ObjectHeaders(this.copy.file);
    // A scale that is made anew gets its list from the original, so there the entry would come back.
    const replaced = new Set([...this.edits.replaced].map(({ address }) => address));
    for (const axis of (object.metadata.shape ?? []).keys())
      for (const scale of library.get_attached_scales(id, object.path, axis))
        if (!replaced.has(headers.addressOf(scale))) library.detach_scale(id, object.path, scale, axis);
  }

  /** A referrer as it is now, with its owner at `path`. Detaching a scale changes or deletes attributes. */
  private current(referrer: Referrer, path: string): Referrer | undefined {
    const { library, id } = this.copy.file;
    if (referrer.kind === "dataset") return { ...referrer, path };
    if (!library.get_attribute_names(id, path).includes(referrer.name)) return undefined;
    return { ...referrer, owner: path, metadata: library.get_attribute_metadata(id, path, referrer.name) };
  }

  private mendReferences(): void {
    const { file } = this.copy;
    const { replaced, paths } = this.edits;
    const headers = new ObjectHeaders(file);
    const addresses = new Map([...replaced].map((old) => [old.address, headers.addressOf(this.pathOf(old))]));
    for (const { owner, referrer } of this.outdated) {
      // An attribute of a group may have been moved or renamed.
      const place = referrer.kind === "attribute" ? paths.get(referrer) : undefined;
      const cut = place?.lastIndexOf("/") ?? 0;
      const isMoved =
        place !== undefined &&
        owner.kind === "group" &&
        place.slice(cut + 1) !== `@${(referrer as { name: string }).name}`;
      const now = isMoved
        ? this.current({ ...referrer, name: place.slice(cut + 1) } as Referrer, place.slice(0, cut) || "/")
        : this.current(referrer, this.pathOf(owner));
      if (now) redirect(file, now, addresses);
    }
  }
}
