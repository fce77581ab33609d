import {
  Ambiguous,
  BackendError,
  CycleError,
  ENVELOPE,
  elementCount,
  formatPath,
  inOrder,
  isPlainObject,
  NDArray,
  type PathKey,
  parserDepth,
  pastLimit,
  setOwn,
  startsWithDigit,
  Table,
  type Tree,
  type TreeObject,
  tooDeep,
} from "hashpin/backend";
import { Document } from "./document.js";
import type { Found, FoundGroup } from "./found.js";
import { childPath, LAYOUT, looksLikeList, unescapeKey } from "./names.js";
import { type Author, readAttribute, readDataset } from "./read-leaf.js";
import { scan } from "./scan.js";
import { TABLE, unpackTable } from "./tables.js";

/** Stands for what has no value here. It fails a load only if a field needs it. */
class UnreadableHdf5Object {}

/** The file and the nearest instance around a member. */
interface Scope {
  readonly document: Document;
  readonly author: Author;
  readonly dicts: ReadonlySet<unknown>;
  readonly order: ReadonlyMap<unknown, number>;
}

const foreign = (document: Document): Scope => ({ document, author: "other", dicts: new Set(), order: new Map() });

/** Whether members came in the order of their creation. Other programs mostly keep none, and HDF5 then sorts by name. */
function hasOrder(members: FoundGroup["members"], { author }: Scope): boolean {
  if (looksLikeList(members)) return false;
  if (author === "hashpin") return true;
  return [...members].some(([name, { kind }], index, all) => {
    const [before, found] = all[Math.max(index - 1, 0)];
    return before > name && (found.kind === "attribute") === (kind === "attribute");
  });
}

/** Gives the objects of a file their meaning. */
class TreeReader {
  private readonly keys: PathKey[] = [];
  private readonly ancestors = new Set<Found>();
  /** The groups that have been read. Another link to one costs nothing here, but the codec copies its values. */
  private readonly known = new Map<Found, { tree: Tree; values: number }>();
  private readonly externals = new Map<string, { document: Document; root: Found | undefined }>();
  private values = 0;
  private repeatedValues = 0;

  /** `place` is the member's path below the nearest instance. */
  member(found: Found, scope: Scope, place: string): Tree {
    this.values++;
    const problem = "problem" in found ? found.problem : undefined;
    if (typeof problem === "string") return new Ambiguous([new UnreadableHdf5Object() as never], problem);
    if (problem) throw problem;
    switch (found.kind) {
      case "attribute":
        this.values += found.cells.length;
        return readAttribute(scope.document, found, scope.author);
      case "dataset": {
        const tree = readDataset(scope.document, found, scope.author);
        if (!(tree instanceof NDArray)) this.values += elementCount(found.metadata.shape ?? []);
        return tree;
      }
      case "unreadable":
        return null;
      case "external":
        return this.external(found.file, found.path, scope.document);
      case "group":
        return this.linked(found, scope, place);
    }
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
    if (!target.root) throw new BackendError(`${link}, which holds no data there.`, this.details);
    if (this.ancestors.has(target.root)) throw this.cycle();
    const isLink = target.root.kind === "external";
    if (isLink) this.ancestors.add(target.root);
    const tree = this.member(target.root, foreign(target.document), "");
    this.ancestors.delete(target.root);
    return tree;
  }

  private cycle(): CycleError {
    return new CycleError("this link leads back to a group that contains it. Remove the link.", this.details);
  }

  /** Reads a group that several links may lead to. */
  private linked(group: FoundGroup, scope: Scope, place: string): Tree {
    const { limits } = scope.document.context;
    if (this.ancestors.has(group)) throw this.cycle();
    if (this.keys.length > parserDepth(limits)) throw tooDeep(limits, this.keys);
    const known = this.known.get(group);
    if (known) {
      this.values += known.values;
      this.repeatedValues += known.values;
      if (this.repeatedValues <= limits.aliasValues) return known.tree;
      throw pastLimit("aliasValues", limits, `links repeat ${this.repeatedValues} values`, this.keys);
    }
    const before = this.values;
    this.ancestors.add(group);
    const tree = this.group(group, scope, place);
    this.ancestors.delete(group);
    if (tree instanceof Table) this.values += tree.length;
    this.known.set(group, { tree, values: this.values - before });
    return tree;
  }

  private group({ members }: FoundGroup, outer: Scope, outerPlace: string): Tree {
    const object: TreeObject = {};
    const isInstance = members.has(ENVELOPE) || members.has("__OBJECT__");
    const scope = isInstance ? this.enter(members.get(ENVELOPE), object, outer) : outer;
    const place = isInstance ? "" : outerPlace;
    const isList = this.keys.length > 0 && looksLikeList(members) && !scope.dicts.has(place);
    const names = [...members.keys()].filter((name) => name !== ENVELOPE);
    const rank = (name: string): number => scope.order.get(childPath(place, name)) ?? scope.order.size;
    if (scope.order.size > 0 && !isList) names.sort((left, right) => rank(left) - rank(right));
    const keyOf = (name: string): string => (scope.author === "other" ? name : unescapeKey(name));
    for (const name of names) {
      const key = keyOf(name);
      if (Object.hasOwn(object, key))
        throw new BackendError(`two members spell the key ${JSON.stringify(key)}, so remove one.`, this.details);
      this.keys.push(isList ? Number(key) : key);
      setOwn(object, key, this.member(members.get(name) as Found, scope, childPath(place, name)));
      this.keys.pop();
    }
    if (members.has(TABLE)) return unpackTable(object, scope.document);
    if (!isList) {
      const isOrdered = names.some(startsWithDigit) && (rank(names[0]) < scope.order.size || hasOrder(members, scope));
      return isOrdered ? inOrder(object, names.map(keyOf)) : object;
    }
    const list = Object.values(object);
    if (scope.author === "hashpin") return list;
    return new Ambiguous(list.length > 0 ? [list, object] : [object, list]);
  }

  /** Puts an instance's envelope on `instance`, without the markers, which go into the scope of its fields. */
  private enter(found: Found | undefined, instance: TreeObject, { document, author }: Scope): Scope {
    const scope: Scope = { ...foreign(document), author: author === "other" ? "versionable" : author };
    if (!found) return scope;
    const stored = this.member(found, foreign(document), "");
    instance[ENVELOPE] = stored;
    if (!isPlainObject(stored)) return scope;
    const { layout, recording: _, dicts, order, ...envelope } = stored as TreeObject;
    if (layout !== undefined && layout !== 1 && layout !== LAYOUT)
      throw new BackendError(`the file's HDF5 layout is newer than version ${LAYOUT}, so upgrade hashpin to read it.`);
    instance[ENVELOPE] = envelope;
    // A root whose class has no envelope may still need markers.
    if (layout !== undefined && envelope.version === undefined && envelope.object === undefined) {
      delete instance[ENVELOPE];
    }
    const paths = (node: Tree): Tree[] => [node instanceof Ambiguous ? node.readings[0] : (node ?? [])].flat();
    return {
      document,
      author: layout === undefined ? scope.author : "hashpin",
      dicts: new Set(paths(dicts)),
      order: new Map(paths(order).map((path, index) => [path, index])),
    };
  }
}

export function readDocument(document: Document): Tree {
  return document.use(() => new TreeReader().member(scan(document, "/") as Found, foreign(document), ""));
}
