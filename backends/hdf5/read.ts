import {
  Ambiguous,
  BackendError,
  CycleError,
  ENVELOPE,
  elementCount,
  formatPath,
  HashpinError,
  inOrder,
  isPlainObject,
  NDArray,
  type PathKey,
  parserDepth,
  pastLimit,
  setOwn,
  startsWithDigit,
  type Tree,
  type TreeObject,
  tooDeep,
  Unreadable,
} from "hashpin/backend";
import { dtypeOf } from "./datatypes.js";
import { Document } from "./document.js";
import type { Found, FoundDataset, FoundGroup } from "./found.js";
import { childPath, LAYOUT, looksLikeList, unescapeKey } from "./names.js";
import { type Author, originOfDataset, readAttribute, readDataset } from "./read-leaf.js";
import { scan } from "./scan.js";
import { type FileSource, Held, type Part } from "./source.js";
import { TABLE, unpackTable } from "./tables.js";

/** The file and the nearest instance around a member. */
interface Scope {
  readonly document: Document;
  readonly author: Author;
  readonly dicts: ReadonlySet<unknown>;
  readonly order: ReadonlyMap<unknown, number>;
  /** In an envelope or a table, where every value is needed at once. */
  readonly isEager: boolean;
}

/** Up to this many elements, reading now is cheaper than opening the file again. */
const SMALL = 1024;

function foreign(document: Document, isEager = false): Scope {
  return { document, author: "other", dicts: new Set(), order: new Map(), isEager };
}

/** Whether members came in the order of their creation. Other programs mostly keep none, and HDF5 then sorts by name. */
function hasOrder(members: FoundGroup["members"], { author }: Scope): boolean {
  if (looksLikeList(members)) return false;
  if (author === "hashpin") return true;
  return [...members].some(([name, { kind }], index, all) => {
    const [before, found] = all[Math.max(index - 1, 0)];
    return before > name && (found.kind === "attribute") === (kind === "attribute");
  });
}

/** Whether a dataset's value costs next to nothing, as an array's does. */
function isCheap({ metadata, standsFor }: FoundDataset): boolean {
  const { shape, size, chunks } = metadata;
  if (dtypeOf(metadata) && standsFor !== "list") return true;
  return !chunks && elementCount((shape ?? []).map((length) => length || 1)) * Math.ceil(size / 64) <= SMALL;
}

/** Gives the objects of a file their meaning. */
export class TreeReader {
  /** Whether some value waits in the file. */
  hasUnread = false;
  private keys: PathKey[] = [];
  private readonly ancestors = new Set<Found>();
  /** The groups that have been read. Another link to one costs nothing here, but the codec copies its values. */
  private readonly known = new Map<Found, { tree: Tree; values: number; part: Part }>();
  private readonly externals = new Map<string, { document: Document; root: Found | undefined }>();
  private values = 0;
  private repeatedValues = 0;

  /** Arrays read from `document`, and other values from that of the source, which may outlive the file. */
  constructor(
    private readonly source: FileSource,
    private readonly document: Document,
  ) {}

  root(): Tree {
    const { source } = this;
    source.root = { found: scan(source.document, "/") as FoundGroup, author: "other" };
    return this.member(source.root, foreign(source.document), "");
  }

  /** `place` is the member's path below the nearest instance. */
  private member(part: Part, scope: Scope, place: string): Tree {
    const found = part.found as Found;
    this.values++;
    this.source.parts.add(part);
    if (found.kind === "group") return this.linked(found, part, scope, place);
    if (found.kind === "external") {
      const held = this.readNow(part, () => this.external(found.file, found.path, scope.document));
      const { value } = held.at;
      if (value !== undefined) part.read = (): Tree => value;
      return held;
    }
    const read = (): Tree => this.leaf(found, part, scope);
    part.read = this.here(read);
    if (found.kind === "attribute") this.values += found.cells.length;
    if (scope.isEager) return read();
    const isNow =
      found.kind !== "dataset" || isCheap(found) || (scope.author === "hashpin" && scope.document.place.isLive);
    const held = isNow ? this.readNow(part, read) : this.readLater(part);
    const { value } = held.at;
    const isArray = value instanceof NDArray;
    if (found.kind === "dataset" && !isArray) this.values += elementCount(found.metadata.shape ?? []);
    // Our own layout has one way to store each value, so nothing needs to know where it came from.
    if (scope.author !== "hashpin" || value === undefined || found.problem) return held;
    if (typeof value === "object" && value) this.source.nodes.set(value, part);
    return value;
  }

  private leaf(
    found: Exclude<Found, FoundGroup | { kind: "external" }>,
    part: Part,
    { document, author }: Scope,
  ): Tree {
    const { problem } = found;
    if (typeof problem === "string" || found.kind === "unreadable")
      return new Ambiguous([new Unreadable() as never], problem as string);
    if (problem) throw problem;
    if (found.kind === "attribute") return readAttribute(document, found, author);
    const isOwn = document === this.source.document;
    const origin = originOfDataset(isOwn && !this.isDone ? this.document : document, found);
    if (isOwn) origin.part = part;
    return readDataset(document, found, author, origin);
  }

  /** Once the tree is made, values are read only for unknown fields and to compare them. */
  private get isDone(): boolean {
    return !this.ancestors.has(this.source.root.found);
  }

  /** A read that may come later, with the keys that lead to this place. */
  private here(read: () => Tree): () => Tree {
    const keys = [...this.keys];
    return (): Tree => {
      const outer = this.keys;
      this.keys = keys;
      try {
        return read();
      } finally {
        this.keys = outer;
      }
    };
  }

  /** An error waits for a field that needs the value, unless it has left the library unusable. */
  private readNow(part: Part, read: () => Tree): Held {
    try {
      return new Held({ part, value: read() });
    } catch (error) {
      if (!(error instanceof HashpinError) || this.source.document.use((file) => file.isBroken)) throw error;
      part.read = (): never => {
        throw error;
      };
      return this.readLater(part);
    }
  }

  private readLater(part: Part): Held {
    this.hasUnread = true;
    return new Held({ part });
  }

  private get details(): { path: string } {
    return { path: formatPath(this.keys) };
  }

  private external(file: string, path: string, { runtime, place, context }: Document): Tree {
    const link = `this is a link to ${JSON.stringify(path)} in the file ${JSON.stringify(file)}`;
    if (!context.options.externalLinks)
      throw new BackendError(`${link}. If you trust it, pass externalLinks: true.`, this.details);
    const neighbour = place.neighbour(file);
    const key = `${neighbour.identity}\0${path}`;
    const document = new Document(runtime, neighbour, context);
    const target = this.externals.get(key) ?? { document, root: scan(document, path) };
    this.externals.set(key, target);
    const { root } = target;
    if (!root) throw new BackendError(`${link}, which holds no data there.`, this.details);
    if (this.ancestors.has(root)) throw this.cycle();
    const [isLink, depth] = [root.kind === "external", this.keys.length];
    if (isLink) this.ancestors.add(root);
    try {
      return this.member({ found: root, author: "other" }, foreign(target.document), "");
    } finally {
      this.ancestors.delete(root);
      this.keys.length = depth;
    }
  }

  private cycle(): CycleError {
    return new CycleError("this link leads back to a group that contains it. Remove the link.", this.details);
  }

  /** Reads a group that several links may lead to. */
  private linked(group: FoundGroup, part: Part, scope: Scope, place: string): Tree {
    const { limits } = scope.document.context;
    if (this.keys.length > parserDepth(limits)) throw tooDeep(limits, this.keys);
    const known = this.known.get(group);
    if (known || this.ancestors.has(group)) {
      this.values += known?.values ?? 0;
      if (known)
        Object.assign(part, { author: known.part.author, members: known.part.members, envelope: known.part.envelope });
      part.read = this.here(() => {
        if (!known) throw this.cycle();
        this.repeatedValues += known.values;
        if (this.repeatedValues <= limits.aliasValues) return known.tree;
        throw pastLimit("aliasValues", limits, `links repeat ${this.repeatedValues} values`, this.keys);
      });
      return scope.isEager ? part.read() : this.readLater(part);
    }
    const before = this.values;
    this.ancestors.add(group);
    const tree = group.members.has(TABLE)
      ? this.table(group, part, scope, place)
      : this.group(group, part, scope, place);
    this.ancestors.delete(group);
    const forms = tree instanceof Ambiguous && !(tree instanceof Held) ? [tree, ...tree.readings] : [tree];
    if (scope.document === this.source.document) for (const form of forms) this.source.nodes.set(form as object, part);
    this.known.set(group, { tree, values: this.values - before, part });
    return tree;
  }

  private table(group: FoundGroup, part: Part, scope: Scope, place: string): Tree {
    const { document } = scope;
    const stated = group.members.get(TABLE);
    const rows = stated?.kind === "attribute" ? Number(stated.cells[0]) : 0;
    this.values += rows || 0;
    const read = (): Tree => {
      const reader = new TreeReader(this.source, document);
      reader.keys = [...this.keys];
      reader.ancestors.add(group);
      return unpackTable(reader.group(group, { ...part }, { ...scope, isEager: true }, place) as TreeObject, document);
    };
    part.read = this.here(() => document.use(read));
    return rows > SMALL && !scope.isEager && this.keys.length > 0 ? this.readLater(part) : read();
  }

  private group(group: FoundGroup, part: Part, outer: Scope, outerPlace: string): Tree {
    const { members } = group;
    const object: TreeObject = {};
    const isInstance = members.has(ENVELOPE) || members.has("__OBJECT__");
    const scope = isInstance ? this.enter(group, part, object, outer) : outer;
    const place = isInstance ? "" : outerPlace;
    const isList = this.keys.length > 0 && looksLikeList(members) && !scope.dicts.has(place);
    const names = [...members.keys()].filter((name) => name !== ENVELOPE);
    const rank = (name: string): number => scope.order.get(childPath(place, name)) ?? scope.order.size;
    if (scope.order.size > 0 && !isList) names.sort((left, right) => rank(left) - rank(right));
    const keyOf = (name: string): string => (scope.author === "other" ? name : unescapeKey(name));
    const { author } = scope;
    part.author = author;
    part.members = new Map();
    for (const name of names) {
      const key = keyOf(name);
      if (Object.hasOwn(object, key))
        throw new BackendError(`two members spell the key ${JSON.stringify(key)}, so remove one.`, this.details);
      const member: Part = { found: members.get(name), holder: group, name, key, parent: part, author };
      part.members.set(key, member);
      this.keys.push(isList ? Number(key) : key);
      setOwn(object, key, this.member(member, scope, childPath(place, name)));
      this.keys.pop();
    }
    if (!isList) {
      const isOrdered = names.some(startsWithDigit) && (rank(names[0]) < scope.order.size || hasOrder(members, scope));
      return isOrdered ? inOrder(object, names.map(keyOf)) : object;
    }
    const list = Object.values(object);
    if (author === "hashpin") return list;
    return new Ambiguous(list.length > 0 ? [list, object] : [object, list]);
  }

  /** Puts an instance's envelope on `instance`, without the markers, which go into the scope of its fields. */
  private enter(group: FoundGroup, part: Part, instance: TreeObject, { document, author, isEager }: Scope): Scope {
    const scope: Scope = { ...foreign(document, isEager), author: author === "other" ? "versionable" : author };
    const found = group.members.get(ENVELOPE);
    if (!found) return scope;
    part.envelope = { found, holder: group, name: ENVELOPE, key: ENVELOPE, parent: part, author: "other" };
    const stored = this.member(part.envelope, foreign(document, true), "");
    instance[ENVELOPE] = stored;
    if (!isPlainObject(stored)) return scope;
    const { layout, foreign: isForeign, recording: _, dicts, order, ...envelope } = stored as TreeObject;
    if (layout !== undefined && layout !== 1 && layout !== LAYOUT)
      throw new BackendError(`the file's HDF5 layout is newer than version ${LAYOUT}, so upgrade hashpin to read it.`);
    instance[ENVELOPE] = envelope;
    // A root whose class has no envelope may still need markers.
    if (layout !== undefined && envelope.version === undefined && envelope.object === undefined) {
      delete instance[ENVELOPE];
    }
    const paths = (node: Tree): Tree[] => [node instanceof Ambiguous ? node.readings[0] : (node ?? [])].flat();
    return {
      ...scope,
      author: isForeign ? "other" : layout === undefined ? scope.author : "hashpin",
      dicts: new Set(paths(dicts)),
      order: new Map(paths(order).map((path, index) => [path, index])),
    };
  }
}
