import type { PathKey } from "../base/errors.js";
import { inOrder } from "../base/key-order.js";
import { type Dict, getOwn, isPlainObject, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { Field } from "../schema/type-node.js";
import { ENVELOPE, REFERENCE } from "../tree/keys.js";
import { namesAt } from "./declared.js";
import { type FieldPath, IF_THERE, ITEMS, isWildcard, parseFieldPath, pathText, VALUES } from "./field-path.js";
import type { StepHost } from "./host.js";

/** One key of an object or index of a list, with the keys that the path's wildcards stood for on the way there. */
export interface Place {
  readonly holder: Dict;
  readonly key: string;
  readonly bound: readonly PathKey[];
}

export const valueAt = ({ holder, key }: Place): unknown => getOwn(holder, key);

/** The places in an instance's fields, for the time of one operation. What is on the way to them is copied once. */
export class Places {
  #copies: Set<unknown> | undefined;
  readonly #emptied: Place[] = [];
  /** The objects that a path has made, with their keys in the order in which they were reached. */
  #made: Map<unknown, { place: Place; keys: Set<string> }> | undefined;

  constructor(
    private readonly data: Dict,
    private readonly fields: readonly Field[],
    private readonly host: StepHost,
  ) {}

  parse(text: string): FieldPath {
    return parseFieldPath(text, (path, name) => {
      if (path.length === 0 && Object.hasOwn(this.data, name)) return true;
      const declared = namesAt(this.fields, path);
      if (declared?.includes(name)) return true;
      // In a dict, "*" is a key like any other.
      if (path.length === 0 || (name === "*" && !declared)) return false;
      return this.find([...path, name]).some((place) => valueAt(place) !== undefined);
    });
  }

  /**
   * The places that a path leads to. With `making`, missing objects on the way are made, and the first wildcards stand
   * for these keys alone.
   */
  find(path: FieldPath, making?: readonly PathKey[]): Place[] {
    const found: Place[] = [];
    const visit = (holder: Dict, at: number, bound: readonly PathKey[]): void => {
      const segment = path[at];
      const given = isWildcard(segment) ? making?.[bound.length] : undefined;
      const keys = isWildcard(segment) && given === undefined ? keysOf(holder) : [given ?? (segment as PathKey)];
      const next = path[at + 1] === IF_THERE ? at + 2 : at + 1;
      for (const key of keys) {
        if (Array.isArray(holder) && !(typeof key === "number" && key < holder.length)) continue;
        const place = { holder, key: String(key), bound: isWildcard(segment) ? [...bound, key] : bound };
        this.#made?.get(holder)?.keys.add(place.key);
        if (next === path.length) found.push(place);
        else {
          const makes = making && next === at + 1 && canMake(path.slice(next), making.length - place.bound.length);
          const child = this.#enter(place, path, next, makes === true);
          if (child) visit(child, next, place.bound);
        }
      }
    };
    visit(this.data, 0, []);
    return found;
  }

  take(place: Place): unknown {
    const value = valueAt(place);
    if (value === undefined) return undefined;
    // The key stays until the end, so that a converted value keeps its position.
    setOwn(place.holder, place.key, undefined);
    this.#emptied.push(place);
    return value;
  }

  /** Removes the places that were emptied and not filled again, and keeps new dicts from sorting their keys. */
  close(): void {
    for (const [made, { place, keys }] of this.#made ?? [])
      setOwn(place.holder, place.key, inOrder(made as Dict, [...keys]));
    for (const { holder, key } of this.#emptied.reverse()) {
      if (getOwn(holder, key) !== undefined) continue;
      if (Array.isArray(holder)) holder.splice(Number(key), 1);
      else delete holder[key];
    }
  }

  #enter(place: Place, path: FieldPath, next: number, makes: boolean): Dict | undefined {
    const stored = valueAt(place);
    if (stored === undefined && !makes) return undefined;
    const wantsList = path[next] === ITEMS || typeof path[next] === "number";
    this.#copies ??= new Set();
    let child = stored;
    if (!this.#copies.has(stored))
      child = stored === undefined ? {} : this.host.open(stored, wantsList ? "list" : "dict");
    if (!(wantsList ? Array.isArray(child) : isPlainObject(child))) {
      // A list or a dict may be, or hold, one member of a union.
      if (path.some(isWildcard) || path.includes(IF_THERE)) return undefined;
      const found = this.host.view(stored);
      if (found === null) return undefined;
      const needed = wantsList ? "a list" : "an object";
      throw new Error(`the path ${show(pathText(path))} needs ${needed} at ${show(place.key)}, found ${show(found)}`);
    }
    // A shared instance is changed where it is written out.
    if ((child as Dict)[REFERENCE] !== undefined) return undefined;
    this.#copies.add(child);
    if (stored === undefined) {
      this.#made ??= new Map();
      this.#made.set(child, { place, keys: new Set() });
    }
    setOwn(place.holder, place.key, child);
    return child as Dict;
  }
}

function keysOf(holder: Dict): PathKey[] {
  return Array.isArray(holder) ? [...holder.keys()] : Object.keys(holder).filter((key) => key !== ENVELOPE);
}

/** Whether new objects would lead to the end of a path. No list is made, and a dict only for a key that is known. */
function canMake(rest: FieldPath, knownKeys: number): boolean {
  const isKey = (segment: FieldPath[number]): boolean => typeof segment === "string" || segment === VALUES;
  return rest.every(isKey) && rest.filter(isWildcard).length <= knownKeys;
}
