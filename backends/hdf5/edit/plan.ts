// Compares a tree with the file that its value came from, and lists the edits. Nothing is written here.
import {
  Ambiguous,
  BackendError,
  ENVELOPE,
  formatPath,
  isPlainObject,
  NDArray,
  type PathKey,
  Table,
  type Tree,
  type TreeObject,
  Vector,
} from "hashpin/backend";
import { dtypeOf } from "../datatypes.js";
import type { H5File } from "../file.js";
import { type Found, type FoundAttribute, type FoundGroup, type FoundObject, isObject } from "../found.js";
import { FORMAT_WITH_TABLES, isLongList, Planner } from "../layout.js";
import { asItIs, childPath, escapeField, escapeKey, LAYOUT, looksLikeList } from "../names.js";
import type { Author } from "../read-leaf.js";
import { MISNAMED } from "../scan.js";
import { entriesOf, type FileSource, Held, type Part } from "../source.js";
import { TABLE } from "../tables.js";
import { editAttribute } from "./attributes.js";
import { bare, sameValue } from "./compare.js";
import type { Copy } from "./copy.js";
import { DatasetEditor } from "./datasets.js";
import { Matching, unwrapped } from "./matching.js";
import { type EditSettings, UNCHANGED, type Verdict } from "./verdict.js";

export interface Edits {
  /** The members that leave each group, for good or for another place. */
  readonly removed: Map<FoundGroup, Set<string>>;
  /** The objects that get another name, and the one that they have meanwhile. */
  readonly moved: Map<Part, string>;
  /** The datasets that give way to a new one. */
  readonly replaced: Set<FoundObject>;
  /** Where objects end up. */
  readonly paths: Map<Found, string>;
  /** What is done once the removed members are gone, parents first. */
  readonly steps: ((copy: Copy) => void)[];
}

/** A place in the tree and in the edited file. */
interface Place {
  readonly keys: readonly PathKey[];
  readonly path: string;
  readonly author: Author;
  /** The markers of the nearest instance, and the path from it. */
  readonly markers: { readonly dicts: string[]; readonly order: string[]; readonly hadOrder: boolean };
  readonly below: string;
}

const isSoft = ({ holder, name }: Part): boolean => holder?.softLinks.has(name as string) ?? false;

export class EditPlanner {
  private readonly edits: Edits = {
    removed: new Map(),
    moved: new Map(),
    replaced: new Set(),
    paths: new Map(),
    steps: [],
  };
  private readonly matching: Matching;
  /** What has been put at each place of the file. Several links may lead there. */
  private readonly written = new Map<unknown, Map<string, Tree>>();
  /** What soft links lead to is looked at last, when it is known where that will be. */
  private readonly later: (() => void)[] = [];
  private hasTables = false;

  constructor(
    private readonly source: FileSource,
    private readonly original: H5File,
    private readonly settings: EditSettings,
    private readonly tree: TreeObject,
  ) {
    this.matching = new Matching(source, tree);
  }

  plan(): Edits {
    const { root } = this.source;
    this.edits.paths.set(root.found, "/");
    const markers = { dicts: [], order: [], hadOrder: false };
    this.group(this.tree, root, { keys: [], path: "/", author: root.author, markers, below: "" });
    for (const task of this.later) task();
    return this.edits;
  }

  private refuse({ keys }: Pick<Place, "keys">, problem: string): never {
    throw new BackendError(problem, { path: formatPath(keys) });
  }

  /** False if another link has already brought this very edit. */
  private claim(owner: unknown, name: string, node: Tree, place: Pick<Place, "keys">): boolean {
    const edits = this.written.get(owner) ?? new Map<string, Tree>();
    this.written.set(owner, edits);
    if (!edits.has(name)) return Boolean(edits.set(name, node));
    if (sameValue(node, edits.get(name) as Tree)) return false;
    return this.refuse(place, "a link makes this and another field one object in the file, so give both one value.");
  }

  private group(node: TreeObject | Tree[], part: Part | undefined, outer: Place): void {
    const found = part?.found as FoundGroup | undefined;
    const envelope = Array.isArray(node) ? undefined : (node[ENVELOPE] as TreeObject | undefined);
    const author = part?.author ?? outer.author;
    const isInstance = envelope !== undefined || outer.keys.length === 0;
    const hadOrder = ["order", "recording"].some((name) => part?.envelope?.members?.has(name));
    const scope = isInstance ? { markers: { dicts: [], order: [], hadOrder }, below: "" } : {};
    const place: Place = { ...outer, ...scope, author };
    const stayed = new Set<string>();
    const entries = entriesOf(node) as [string, Tree][];
    const naming = author === "other" ? asItIs : envelope ? escapeField : escapeKey;
    const slots = this.matching.slotsFor(node, part);
    const names = new Map<string, Part | undefined>();
    for (const [key, given] of entries) {
      const child = unwrapped(given);
      const member = this.matching.partFor(child, slots?.get(key));
      const keys = [...place.keys, Array.isArray(node) ? Number(key) : key];
      // With its namesake gone, the `@` becomes part of an attribute's name.
      const isAlone = key.startsWith("@") && !Object.hasOwn(node, key.slice(1));
      const isOrphan = isAlone && member?.found?.kind === "attribute" && member.found.name !== member.name;
      const isInPlace =
        member !== undefined && found !== undefined && member.holder === found && member.key === key && !isOrphan;
      const name = isInPlace ? (member.name as string) : new Planner(keys.slice(0, -1)).name(key, naming);
      names.set(name, isInPlace ? member : undefined);
      const inner = { ...place, keys, path: childPath(place.path, name), below: childPath(place.below, name) };
      if (this.member(child, member, inner, { parent: place.path, name, isInPlace, owner: found ?? node }))
        stayed.add(name);
    }
    if (!isInstance && !Array.isArray(node)) this.mark(place, [...names.keys()], part, stayed);
    const desired = isInstance ? this.envelopeFor(envelope, part, place) : undefined;
    if (desired) {
      const inner: Place = {
        ...place,
        keys: [...place.keys, ENVELOPE],
        path: childPath(place.path, ENVELOPE),
        author: "other",
      };
      const stored = part?.envelope;
      const link = { parent: place.path, name: ENVELOPE, isInPlace: stored !== undefined, owner: found ?? node };
      if (this.member(desired, stored, { ...inner, markers: { dicts: [], order: [], hadOrder: false } }, link))
        stayed.add(ENVELOPE);
    }
    for (const [name, member] of found?.members ?? []) {
      if (stayed.has(name)) continue;
      if (member === MISNAMED)
        this.refuse(place, `the member ${JSON.stringify(name)} cannot be moved or removed. ${MISNAMED.problem}`);
      this.edits.removed.set(
        found as FoundGroup,
        (this.edits.removed.get(found as FoundGroup) ?? new Set<string>()).add(name),
      );
    }
  }

  /** Notes what the layout of a dict does not tell. */
  private mark({ markers, below }: Place, names: string[], part: Part | undefined, stayed: Set<string>): void {
    if (looksLikeList(new Map(names.map((name) => [name, name])))) markers.dicts.push(below);
    const before = [...(part?.members?.values() ?? [])].map(({ name }) => name);
    const isAsRead = !markers.hadOrder && names.every((name, index) => stayed.has(name) && before[index] === name);
    if (names.length > 1 && !isAsRead) for (const name of names) markers.order.push(childPath(below, name));
  }

  private envelopeFor(envelope: TreeObject | undefined, part: Part | undefined, place: Place): TreeObject | undefined {
    const { author, markers, keys } = place;
    const hasLayout = part?.envelope?.members?.has("layout") ?? false;
    if (!envelope && !(author === "hashpin" && hasLayout)) return undefined;
    const { numbers, ...desired } = envelope ?? {};
    if (numbers) desired.numbers = new Vector("str", numbers as string[], true);
    if (author === "hashpin")
      for (const name of ["dicts", "order"] as const)
        if (markers[name].length > 0) desired[name] = new Vector("str", markers[name]);
    if (author === "other") desired.foreign = 1;
    if (author === "other" || hasLayout) desired.layout = LAYOUT;
    if (keys.length === 0 && this.hasTables) desired.format = FORMAT_WITH_TABLES;
    if (keys.length === 0 && this.settings.growthOf) desired.recording = 1;
    return desired;
  }

  /** Plans one member, and says whether the stored one stays where it is. */
  private member(given: Tree, part: Part | undefined, place: Place, link: Link): boolean {
    const found = part?.found;
    const isArray =
      found?.kind === "dataset" && !found.problem && found.metadata.shape?.length && dtypeOf(found.metadata);
    const mayRepack = this.settings.recompresses && isArray && found.standsFor !== "list";
    const isHeld =
      given instanceof Held && given.at.part === part && !(mayRepack && given.readings[0] instanceof NDArray);
    let node = given instanceof Ambiguous && !isHeld ? new Planner([...place.keys]).settle(given) : given;
    // Only our own layout has tables, and a list of scalars that another program made a group stays one.
    if (place.author !== "hashpin" && (node instanceof Table || (node instanceof Vector && part?.members)))
      node = bare(node);
    const isContainer = isPlainObject(node) || Array.isArray(node);
    if (found?.kind === "group" && found.members.has(TABLE) && isHeld) this.hasTables = true;
    if (part && found && (isHeld || (isContainer && part.members))) {
      this.bring(part, place, link, node);
      if (!isHeld) this.atTarget(part, place, (there) => this.group(node as TreeObject, part, there));
      return link.isInPlace;
    }
    const verdict = part && found && this.verdictOn(node, part, place, link);
    if (part && found && verdict) return this.carryOut(verdict, node, part, place, link);
    if (!this.claim(link.owner, link.name, node, place)) return false;
    if (isContainer && !isLongList(node)) {
      const tracksOrder = link.name !== ENVELOPE && !Array.isArray(node) && !this.settings.growthOf;
      const isSmall = Object.keys(node as TreeObject).length < 2 ** 16;
      this.edits.steps.push(({ file }) => file.library.create_group(file.id, place.path, tracksOrder && isSmall));
      this.group(node as TreeObject, found ? undefined : part, place);
      return false;
    }
    const planner = new Planner([...place.keys]);
    const member = planner.member(node);
    this.hasTables ||= planner.hasTables;
    this.edits.steps.push(({ writer }) => writer.create(link.parent, link.name, member));
    return false;
  }

  private verdictOn(node: Tree, part: Part, place: Place, { name, isInPlace }: Link): Verdict | undefined {
    const found = part.found as Found;
    const refuse = (problem: string): never => this.refuse(place, problem);
    if (part.spelling !== undefined && !this.settings.growthOf && sameValue(node, part.spelling)) return UNCHANGED;
    if (found.kind === "attribute") return editAttribute(node, part, isInPlace ? found.name : name);
    if (found.kind === "dataset")
      return new DatasetEditor(this.original, this.settings, part, place.path, refuse).edit(node);
    if (found.kind !== "external" || !this.source.document.context.options.externalLinks) return undefined;
    if (sameValue(node, part.read?.() as Tree)) return UNCHANGED;
    return refuse(`this is a link into the file ${JSON.stringify(found.file)}, so load and save that file to edit it.`);
  }

  private carryOut({ replaces, steps }: Verdict, node: Tree, part: Part, place: Place, link: Link): boolean {
    const found = part.found as Found;
    const { edits } = this;
    // A link stays, and leads to the new dataset.
    const isLinked = found.kind === "dataset" && (isSoft(part) || edits.replaced.has(found));
    if (!replaces || isLinked) this.bring(part, place, link, node);
    if (steps.length > 0 && this.claim(found, "", node, place)) {
      if (replaces && found.kind === "dataset") {
        if (isLinked)
          this.refuse(place, `this is a link, so change the shape or type at ${found.path}, where it leads.`);
        edits.replaced.add(found);
        edits.paths.set(found, place.path);
      }
      this.atTarget(part, place, ({ path }) => {
        for (const step of steps)
          edits.steps.push((copy) => step(copy, found.kind === "attribute" ? link.parent : path));
      });
    }
    return link.isInPlace && (!replaces || isLinked);
  }

  private atTarget(part: Part, place: Place, task: (there: Place) => void): void {
    if (!isSoft(part)) task(place);
    else
      this.later.push(() =>
        task({ ...place, path: this.edits.paths.get(part.found as Found) ?? (part.found as FoundObject).path }),
      );
  }

  /** Sees to it that a stored member is at a place. */
  private bring(part: Part, place: Place, { parent, name, isInPlace, owner }: Link, node: Tree): void {
    const { path } = place;
    const { moved, paths, steps } = this.edits;
    const found = part.found as Found;
    const target = part.holder?.softLinks.get(part.name as string);
    if (target === undefined && !paths.has(found)) paths.set(found, path);
    if (isInPlace || found === MISNAMED || !this.claim(owner, name, node, place)) return;
    if (found.kind === "attribute") steps.push((copy) => copy.copyAttribute(found as FoundAttribute, parent, name));
    else if (target !== undefined) {
      const to = (): string => paths.get(found) ?? (isObject(found) ? found.path : target);
      steps.push(({ file }) => file.library.create_soft_link(file.id, to(), path));
    } else if (found.kind === "external")
      steps.push(({ file }) => file.library.create_external_link(file.id, found.file, found.path, path));
    else {
      if (moved.has(part))
        this.refuse(place, "a step has put one stored object in two places. Make it copy the value.");
      const waiting = `/__ver_moved_${moved.size}__`;
      moved.set(part, waiting);
      steps.push(({ file }) => file.library.create_hard_link(file.id, waiting, path));
    }
  }
}

/** The name that a member is to have in its group. */
interface Link {
  /** The path of the group, and what stands for it whichever link leads there. */
  readonly parent: string;
  readonly owner: unknown;
  readonly name: string;
  /** Whether the stored member has that name already. */
  readonly isInPlace: boolean;
}
