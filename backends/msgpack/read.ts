import {
  BackendError,
  type DecodeContext,
  decodeExactly,
  inOrder,
  narrowInteger,
  parserDepth,
  pastLimit,
  setOwn,
  type Tree,
  type TreeObject,
  tooDeep,
} from "hashpin/backend";
import { noteKey } from "../key-order.js";
import { ARRAY, isBinary, unpackArray } from "./arrays.js";
import { KEYED, TABLE, unpackKeyed, unpackTable } from "./columns.js";
import { recall, remember, slotOf } from "./keys.js";

// msgpackr's own reader changes data without a word: it renames the key __proto__, lets a repeated key overwrite the
// first, replaces invalid UTF-8, cuts timestamps to milliseconds and runs extensions of its own.

/** Below this length a loop is faster than a call into the decoder. */
const SHORT_TEXT = 24;
const TIMESTAMP = -1;

class Parser {
  private at = 0;
  private readonly view: DataView;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly context: DecodeContext,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  document(): Tree {
    const tree = this.value(parserDepth(this.context.limits));
    if (this.at < this.bytes.length) this.fail("expected the end of the MessagePack document, found more data");
    return tree;
  }

  private fail(message: string, offset = this.at): never {
    throw new BackendError(`offset ${offset}: ${message}`);
  }

  /** Checks a declared length against what is left, before anything is allocated for it. */
  private need(length: number): void {
    const left = this.bytes.length - this.at;
    if (length <= left) return;
    const { limits } = this.context;
    if (length > limits.documentBytes)
      throw pastLimit("documentBytes", limits, `offset ${this.at}: a header declares a length of ${length}`);
    this.fail(`expected ${length} more bytes, found ${left}. The file may have been cut short.`);
  }

  /** Moves past `length` bytes, and returns where they start. */
  private take(length: number): number {
    this.need(length);
    this.at += length;
    return this.at - length;
  }

  private unsigned(width: number): number {
    const start = this.take(width);
    return width === 1 ? this.bytes[start] : width === 2 ? this.view.getUint16(start) : this.view.getUint32(start);
  }

  private text(length: number): string {
    const { bytes } = this;
    const start = this.take(length);
    if (length < SHORT_TEXT) {
      const codes = new Array<number>(length);
      let index = 0;
      for (; index < length && bytes[start + index] < 128; index++) codes[index] = bytes[start + index];
      if (index === length) return String.fromCharCode.apply(null, codes);
    }
    return decodeExactly(bytes.subarray(start, start + length)) ?? this.fail("a string is not valid UTF-8", start);
  }

  private list(length: number, depthLeft: number): Tree {
    if (depthLeft < 0) throw tooDeep(this.context.limits);
    this.need(length);
    // Grown as it is read: nested lists could each declare all the bytes that are left.
    const list: Tree[] = [];
    for (let index = 0; index < length; index++) list.push(this.value(depthLeft - 1));
    return list;
  }

  private key(depthLeft: number): string {
    const { bytes, at: start } = this;
    const length = bytes[start] - 0xa0;
    if (length >= 0 && length < 32) {
      this.at++;
      const slot = slotOf(bytes, this.at, length);
      const known = recall(slot, bytes, this.at, length);
      if (known === undefined) return remember(slot, this.text(length));
      this.at += length;
      return known;
    }
    const stored = this.value(depthLeft);
    if (typeof stored === "object") this.fail("expected a key that is text or a number", start);
    return String(stored);
  }

  private map(size: number, depthLeft: number): Tree {
    if (depthLeft < 0) throw tooDeep(this.context.limits);
    const object: TreeObject = {};
    let order: string[] | undefined;
    for (let index = 0; index < size; index++) {
      const start = this.at;
      const key = this.key(depthLeft - 1);
      if (Object.hasOwn(object, key)) this.fail(`the key ${JSON.stringify(key)} is repeated`, start);
      order = noteKey(order, object, key);
      setOwn(object, key, this.value(depthLeft - 1));
    }
    if (object[TABLE] !== undefined) return unpackTable(object);
    if (object[KEYED] !== undefined) return unpackKeyed(object);
    if (object[ARRAY] === undefined || !isBinary(object.data)) return order ? inOrder(object, order) : object;
    // A small array must not keep a large file in memory.
    return unpackArray(object, this.context.ownsBytes && object.pad !== undefined);
  }

  /** A date, or its text if it has more than milliseconds. */
  private extension(length: number): Tree {
    const { view } = this;
    const type = view.getInt8(this.take(1));
    const start = this.take(length);
    if (type !== TIMESTAMP || ![4, 8, 12].includes(length)) {
      this.fail(
        `found the extension type ${type}, but only timestamps are standard. Write the file with extensions and records off.`,
        start - 1,
      );
    }
    const first = view.getUint32(start);
    const nanoseconds = length === 4 ? 0 : length === 8 ? first >>> 2 : first;
    const seconds =
      length === 4
        ? first
        : length === 8
          ? (first & 3) * 2 ** 32 + view.getUint32(start + 4)
          : Number(view.getBigInt64(start + 4));
    const date = new Date(seconds * 1000 + Math.floor(nanoseconds / 1e6));
    if (Number.isNaN(date.getTime()) || nanoseconds >= 1e9) this.fail("a timestamp is out of range", start);
    if (nanoseconds % 1e6 === 0) return date;
    return `${date.toISOString().slice(0, -4)}${String(nanoseconds).padStart(9, "0").replace(/000$/, "")}Z`;
  }

  private value(depthLeft: number): Tree {
    const { view } = this;
    const type = this.bytes[this.take(1)];
    if (type < 0x80) return type;
    if (type < 0x90) return this.map(type - 0x80, depthLeft);
    if (type < 0xa0) return this.list(type - 0x90, depthLeft);
    if (type < 0xc0) return this.text(type - 0xa0);
    if (type >= 0xe0) return type - 0x100;
    switch (type) {
      case 0xc0:
        return null;
      case 0xc2:
      case 0xc3:
        return type === 0xc3;
      case 0xc4:
      case 0xc5:
      case 0xc6:
        return this.bytes.subarray(this.take(this.unsigned(1 << (type - 0xc4))), this.at);
      case 0xc7:
      case 0xc8:
      case 0xc9:
        return this.extension(this.unsigned(1 << (type - 0xc7)));
      case 0xca:
        return view.getFloat32(this.take(4));
      case 0xcb:
        return view.getFloat64(this.take(8));
      case 0xcc:
      case 0xcd:
      case 0xce:
        return this.unsigned(1 << (type - 0xcc));
      case 0xcf:
        return narrowInteger(view.getBigUint64(this.take(8)));
      case 0xd0:
        return view.getInt8(this.take(1));
      case 0xd1:
        return view.getInt16(this.take(2));
      case 0xd2:
        return view.getInt32(this.take(4));
      case 0xd3:
        return narrowInteger(view.getBigInt64(this.take(8)));
      case 0xd9:
      case 0xda:
      case 0xdb:
        return this.text(this.unsigned(1 << (type - 0xd9)));
      case 0xdc:
      case 0xdd:
        return this.list(this.unsigned(2 << (type - 0xdc)), depthLeft);
      case 0xde:
      case 0xdf:
        return this.map(this.unsigned(2 << (type - 0xde)), depthLeft);
      case 0xc1:
        return this.fail("found the byte 0xc1, which MessagePack never uses", this.at - 1);
      default:
        return this.extension(1 << (type - 0xd4));
    }
  }
}

export function readMessagePack(bytes: Uint8Array, context: DecodeContext): Tree {
  return new Parser(bytes, context).document();
}
