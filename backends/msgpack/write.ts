import {
  attrsToJson,
  decodeExactly,
  elementsToBytes,
  Float,
  hasAttrs,
  joinChunks,
  KeyedTable,
  NDArray,
  Table,
  type Tree,
  type TreeObject,
} from "hashpin/backend";
import { addExtension, Packr } from "msgpackr/pack";
import { ARRAY, aligned, isBinary, LARGE, PADDING } from "./arrays.js";
import { EncodedText, packKeyed, packTable } from "./columns.js";

type Allocate = (size: number) => { targetView: DataView; position: number };

// msgpackr writes a whole float as an integer, and -0 as 0. An extension that returns nothing writes raw bytes.
addExtension({
  Class: Float,
  // Required but never written. No real type is this high, so the application's own extensions are not disturbed.
  type: 256,
  pack({ value }: Float, allocate: Allocate): void {
    const { targetView, position } = allocate(9);
    targetView.setUint8(position, 0xcb);
    targetView.setFloat64(position + 1, value);
  },
} as never);

const packr = new Packr({ useRecords: false, variableMapSize: true, useToJSON: false });
const ALIGNMENT = 8;

/** A map or list with something large inside, whose header and parts are written one by one. */
class Split {
  constructor(
    readonly isMap: boolean,
    readonly parts: readonly unknown[],
  ) {}
}

const isLarge = (part: unknown): boolean =>
  part instanceof Split || part instanceof EncodedText || (part instanceof Uint8Array && part.length >= LARGE);

function packArray(array: NDArray): TreeObject {
  const { dtype, shape, data } = array;
  const attrs = hasAttrs(array) && { attrs: attrsToJson(array.attrs, (inner) => inner) };
  return { [ARRAY]: true, dtype, shape: [...shape], ...attrs, ...aligned(elementsToBytes(data, dtype)) };
}

/** A tree as values that msgpackr writes exactly. */
function prepare(tree: Tree | EncodedText): unknown {
  // Past 32 bits msgpackr writes a number as a float.
  if (typeof tree === "number")
    return (tree > 0xffffffff || tree < -0x80000000) && Number.isSafeInteger(tree) ? BigInt(tree) : tree;
  if (typeof tree !== "object" || tree === null) return tree;
  if (Array.isArray(tree)) {
    const items = tree.map(prepare);
    return items.some(isLarge) ? new Split(false, items) : items;
  }
  if (tree instanceof Float || tree instanceof Date || tree instanceof Uint8Array) return tree;
  if (tree instanceof EncodedText) return tree.bytes.length < LARGE ? decodeExactly(tree.bytes) : tree;
  // Of another realm, in a tree that a wrapping backend made. They would be written as maps.
  if (isBinary(tree)) return new Uint8Array(tree);
  if (typeof (tree as { getTime?: unknown }).getTime === "function") return new Date(Number(tree));
  if (tree instanceof KeyedTable) return prepare(packKeyed(tree));
  const object =
    tree instanceof Table ? packTable(tree) : tree instanceof NDArray ? packArray(tree) : (tree as TreeObject);
  // A Map, because msgpackr asks an object for its `constructor`, which may be a key.
  const map = new Map<string, unknown>();
  let large = false;
  for (const key of Object.keys(object)) {
    const part = prepare(object[key]);
    large ||= isLarge(part);
    map.set(key, part);
  }
  return large ? new Split(true, [...map].flat()) : map;
}

function header(type: number, length: number): Uint8Array {
  const bytes = Uint8Array.of(type, 0, 0, 0, 0);
  if (length > 0xffffffff)
    throw new Error(`MessagePack holds at most 4 GiB in one array, found ${length} bytes. Save as HDF5`);
  new DataView(bytes.buffer).setUint32(1, length);
  return bytes;
}

/** "data" as a key, and the header of its bytes. */
const BEFORE_DATA = 5 + 5;

export function writeMessagePack(tree: TreeObject): Uint8Array | Uint8Array[] {
  const prepared = prepare(tree);
  if (!isLarge(prepared)) return packr.pack(prepared);
  const chunks: Uint8Array[] = [];
  let small: Uint8Array[] = [];
  let offset = 0;
  const add = (bytes: Uint8Array): void => {
    small.push(bytes);
    offset += bytes.length;
  };
  // Each chunk costs a system call, so the small ones in a row are joined.
  const flush = (): void => {
    if (small.length > 0) chunks.push(small.length === 1 ? small[0] : joinChunks(small));
    small = [];
  };
  const emit = (part: unknown): void => {
    if (part instanceof Split) {
      add(part.isMap ? header(0xdf, part.parts.length / 2) : header(0xdd, part.parts.length));
      part.parts.forEach(emit);
    } else if (part === PADDING) {
      const length = (ALIGNMENT - ((offset + 2 + BEFORE_DATA) % ALIGNMENT)) % ALIGNMENT;
      add(Uint8Array.of(0xc4, length, ...new Uint8Array(length)));
    } else if (isLarge(part)) {
      const bytes = part instanceof EncodedText ? part.bytes : (part as Uint8Array);
      add(header(part instanceof EncodedText ? 0xdb : 0xc6, bytes.length));
      flush();
      add(bytes);
      flush();
    } else add(packr.pack(part));
  };
  emit(prepared);
  flush();
  return chunks;
}
