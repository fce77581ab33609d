import {
  Ambiguous,
  BackendError,
  Commented,
  ENVELOPE,
  encodeUtf8,
  Float,
  formatPath,
  NDArray,
  type PathKey,
  Table,
  type Tree,
  type TreeObject,
  Unreadable,
  Vector,
} from "hashpin/backend";
import { asItIs, escapeField, escapeKey, LAYOUT, looksLikeList, type Naming, unescapeKey } from "./names.js";
import { packTable } from "./tables.js";

export type CellKind = "int" | "float" | "bool" | "str";
export type Cell = number | bigint | boolean | string;

export interface Attribute {
  readonly kind: "attribute";
  readonly of: CellKind;
  readonly cells: readonly Cell[];
  readonly isScalar: boolean;
}

/** A one-dimensional dataset, or attribute, that stands for a list. */
export interface List {
  readonly kind: "list";
  readonly of: CellKind;
  readonly cells: readonly Cell[];
  /** The bytes of each text, if they are stored at a fixed width. */
  readonly width?: number;
  /** Python reads a list of texts in a union only from an attribute. */
  readonly isAttribute?: boolean;
}

export interface ArrayMember {
  readonly kind: "array";
  readonly array: NDArray;
}

export interface Group {
  readonly kind: "group";
  readonly isList: boolean;
  /** By escaped name. */
  readonly members: Map<string, Member>;
  /** The envelope of an instance, without the markers. */
  readonly envelope?: TreeObject;
  readonly naming: Naming;
}

/** An HDF5 object that is yet to be written. */
export type Member = Attribute | List | ArrayMember | Group | typeof KEPT;

/** In a recording: what is in the file already, and is to stay as it is. */
export const KEPT = { kind: "kept" } as const;

export const NULL: Attribute = { kind: "attribute", of: "float", cells: [], isScalar: false };

export const isAttribute = (member: Member): boolean =>
  member.kind === "attribute" || (member.kind === "list" && member.isAttribute === true);

/** The format that Python's `versionable` refuses, since it would misread a table. */
export const FORMAT_WITH_TABLES = 2;
/** HDF5 keeps the length of a name, and of the message around it, in 16 bits. */
const LONGEST_NAME_BYTES = 65000;
/** From here on, numbers of no declared type go into a dataset too: an attribute each would take minutes. */
const LONG_LIST = 10_000;

export function isLongList(node: Tree): node is (number | Float)[] {
  const isLong = Array.isArray(node) && node.length >= LONG_LIST;
  return isLong && node.every((item) => typeof item === "number" || item instanceof Float);
}

export function kindOf(cell: Tree): CellKind {
  if (typeof cell === "string") return "str";
  if (typeof cell === "boolean") return "bool";
  return typeof cell === "bigint" || Number.isSafeInteger(cell) ? "int" : "float";
}

/** A text of a variable length takes 32 bytes more than its own, so padding to this width wastes little. */
const WIDEST_FIXED_TEXT = 64;

/** The fixed width, with a closing NUL, for texts that are all short and ASCII. */
function widthOf(texts: readonly string[]): number | undefined {
  let longest = 0;
  for (const text of texts) {
    if (text.length >= WIDEST_FIXED_TEXT || /\P{ASCII}/u.test(text)) return undefined;
    longest = Math.max(longest, text.length);
  }
  return longest + 1;
}

export function problemWith(name: string): string | undefined {
  if (name === "") return "is empty";
  if (name.includes("\0")) return "holds a NUL";
  const isLong = 3 * name.length > LONGEST_NAME_BYTES && encodeUtf8(name).length > LONGEST_NAME_BYTES;
  return isLong ? `is longer than ${LONGEST_NAME_BYTES} bytes` : undefined;
}

/** Decides how each value is stored, and refuses what HDF5 cannot hold, before anything is written. */
export class Planner {
  hasTables = false;

  constructor(
    private readonly keys: PathKey[] = [],
    private readonly isInTable = false,
    /** In a recording of a file that was there. In another program's layout, no name is escaped. */
    private readonly adopted?: { readonly isForeign: boolean },
  ) {}

  /** The escaped name and the layout of a member of the current group. */
  entry(key: PathKey, node: Tree, naming: Naming = escapeKey): [string, Member] {
    const name = this.name(key, naming);
    this.keys.push(key);
    const member = this.member(node instanceof Commented ? node.value : node);
    this.keys.pop();
    return [name, member];
  }

  name(key: PathKey, naming: Naming): string {
    const name = naming(String(key));
    const problem = name === "." || name.includes("/") ? "is a path" : problemWith(name);
    if (problem) this.refuse(`the key ${JSON.stringify(String(key).slice(0, 40))} ${problem}`, "Rename it");
    return name;
  }

  /** An unknown field as a value, for a file that is not a copy of the one that it is in. */
  settle({ readings: [value], hint }: Ambiguous): Tree {
    if (!(value instanceof Unreadable)) return value;
    throw new BackendError(`this unknown field cannot be written to another file, so drop it in a step. ${hint}`, {
      path: formatPath(this.keys),
    });
  }

  group(object: TreeObject): Group {
    const members = new Map<string, Member>();
    const stated = object[ENVELOPE] as TreeObject | undefined;
    const envelope = stated && this.adopted?.isForeign ? { ...stated, layout: LAYOUT, foreign: 1 } : stated;
    const naming = this.adopted?.isForeign ? asItIs : envelope ? escapeField : escapeKey;
    for (const key of Object.keys(object)) if (key !== ENVELOPE) members.set(...this.entry(key, object[key], naming));
    return { kind: "group", isList: false, members, envelope, naming };
  }

  member(node: Tree): Member {
    if (node instanceof Ambiguous) return this.adopted ? KEPT : this.member(this.settle(node));
    if (node === null) return NULL;
    if (node instanceof Float) return { kind: "attribute", of: "float", cells: [node.value], isScalar: true };
    if (typeof node !== "object") {
      this.checkText(node);
      return { kind: "attribute", of: kindOf(node), cells: [node], isScalar: true };
    }
    if (node instanceof NDArray) return { kind: "array", array: node };
    if (node instanceof Vector) return this.vector(node);
    if (Array.isArray(node)) return this.list(node);
    return node instanceof Table ? this.table(node) : this.group(node as TreeObject);
  }

  private table(table: Table): Member {
    try {
      const group = new Planner([], true).group(packTable(table));
      this.hasTables = true;
      return group;
    } catch (error) {
      // Row by row, the same refusal has the path that the caller knows.
      this.list(table.rows());
      throw error;
    }
  }

  private vector({ kind, values, isInUnion }: Vector): Member {
    if (kind === "complex") return { kind: "attribute", of: "float", cells: values, isScalar: false };
    if (kind === "str") for (let index = 0; index < values.length; index++) this.checkText(values[index], index);
    const width = kind === "str" && this.isInTable ? widthOf(values as string[]) : undefined;
    return { kind: "list", of: kind, cells: values, width, isAttribute: kind === "str" && isInUnion };
  }

  private list(items: Tree[]): Member {
    if (isLongList(items)) {
      const cells = items.map((item) => (item instanceof Float ? item.value : item));
      return { kind: "list", of: items.every(Number.isSafeInteger) ? "int" : "float", cells };
    }
    const members = new Map(items.map((item, index) => this.entry(index, item)));
    return { kind: "group", isList: true, members, naming: this.adopted?.isForeign ? asItIs : escapeKey };
  }

  private checkText(cell: Cell, index?: number): void {
    if (typeof cell !== "string" || !cell.includes("\0")) return;
    if (index !== undefined) this.keys.push(index);
    this.refuse("this text holds a NUL", "Store it as bytes");
  }

  private refuse(found: string, remedy: string): never {
    throw new BackendError(`${found}, which HDF5 cannot store. ${remedy}, or use another format.`, {
      path: formatPath(this.keys),
    });
  }
}

/** Whether a group with no envelope would be misread by the rules for other programs' files. */
function needsMarkers({ members }: Group): boolean {
  return [...members].some(([name, member]) => {
    if (unescapeKey(name) !== name) return true;
    if (member.kind !== "group" || member.envelope) return false;
    const seemsList = member.members.size > 0 && looksLikeList(member.members);
    return member.isList !== seemsList || needsMarkers(member);
  });
}

export function planDocument(tree: TreeObject): Group {
  const planner = new Planner();
  const root = planner.group(tree);
  if (!root.envelope && !planner.hasTables && !needsMarkers(root)) return root;
  const format = planner.hasTables ? { format: FORMAT_WITH_TABLES } : undefined;
  return { ...root, envelope: { ...root.envelope, ...format, layout: LAYOUT } };
}
