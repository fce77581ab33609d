// Object headers, read from the file itself for what h5wasm does not tell, or tells slowly.
import { decodeExactly } from "hashpin/backend";
import type { H5File } from "./file.js";
import { baseOf, bytesAt, textOf } from "./superblock.js";

export const MESSAGE = {
  dataspace: 1,
  linkInfo: 2,
  datatype: 3,
  fillValue: 5,
  link: 6,
  externalFiles: 7,
  layout: 8,
  filters: 11,
  attribute: 12,
  continuation: 16,
  symbolTable: 17,
  attributeInfo: 21,
};

export interface Message {
  readonly type: number;
  /** Whether the body only points to a message that is kept elsewhere. */
  readonly isShared: boolean;
  readonly body: Uint8Array;
}

const LONGEST_PREFIX = 34;
const CONTIGUOUS = 1;

export function littleEndian(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let index = Math.min(at + width, bytes.length) - 1; index >= at; index--) value = value * 256 + bytes[index];
  return value;
}

export const paddedToEight = (length: number): number => Math.ceil(length / 8) * 8;

/** Whether the body of a layout message says that the data is in one piece. */
export function isContiguous(layout: Uint8Array | undefined): layout is Uint8Array {
  return layout !== undefined && layout[0] >= 3 && layout[1] === CONTIGUOUS;
}

/** The parts of an attribute's description that its own message holds. */
export interface AttributeMessage {
  readonly datatype: Uint8Array | undefined;
  readonly dataspace: Uint8Array | undefined;
}

/** The attributes that are in a header, by name. An object with many keeps them elsewhere. */
export function attributesIn(messages: readonly Message[]): Map<string | undefined, AttributeMessage | undefined> {
  const attributes = new Map<string | undefined, AttributeMessage | undefined>();
  for (const { type, isShared, body } of messages) {
    if (type !== MESSAGE.attribute || isShared) continue;
    const [version, flags] = [body[0], body[0] > 1 ? body[1] : 0];
    let at = version < 3 ? 8 : 9;
    const next = (lengthAt: number): Uint8Array => {
      const part = body.subarray(at, at + littleEndian(body, lengthAt, 2));
      at += version === 1 ? paddedToEight(part.length) : part.length;
      return part;
    };
    const [name, datatype, dataspace] = [decodeExactly(next(2).subarray(0, -1)), next(4), next(6)];
    const message = { datatype: flags & 1 ? undefined : datatype, dataspace: flags & 2 ? undefined : dataspace };
    // There is no telling which of two the library means.
    attributes.set(name, attributes.has(name) ? undefined : message);
  }
  return attributes;
}

export class ObjectHeaders {
  readonly base: number;
  readonly addressBytes: number;
  private readonly lengthBytes: number;
  private latest: { address: number; messages: Message[] } | undefined;

  constructor(private readonly file: H5File) {
    const { storage } = file;
    this.base = baseOf(storage);
    const superblock = bytesAt(storage, this.base, 16);
    [this.addressBytes, this.lengthBytes] = superblock.subarray(superblock[8] < 2 ? 13 : 9);
  }

  addressOf(path: string): number {
    const { library, id } = this.file;
    return littleEndian(Uint8Array.from(library.create_object_reference(id, path)), 0, this.addressBytes);
  }

  /** Like `messages`, for a file that is only read. A scan asks several times in a row about one object. */
  allMessages(address: number): readonly Message[] {
    if (this.latest?.address !== address) this.latest = { address, messages: [...this.messages(address)] };
    return this.latest.messages;
  }

  /** Where the data of a dataset begins in the file, if it is there in one piece of `length` bytes. */
  dataPosition(address: number, length: number): number | undefined {
    const messages = this.allMessages(address);
    const body = messages.find(({ type }) => type === MESSAGE.layout)?.body;
    if (!isContiguous(body)) return undefined;
    if (messages.some(({ type }) => type === MESSAGE.externalFiles)) return undefined;
    // Data that was never written has the highest address.
    const position = this.base + littleEndian(body, 2, this.addressBytes);
    const isWhole = littleEndian(body, 2 + this.addressBytes, this.lengthBytes) === length;
    return isWhole && position + length <= this.file.storage.size ? position : undefined;
  }

  /** The messages of the object at an address. Ends early where the header is damaged, which is the library's to report. */
  *messages(address: number): Generator<Message> {
    const prefix = this.read(address, LONGEST_PREFIX);
    const isOld = prefix[0] === 1 && prefix[1] === 0;
    if (!isOld && textOf(prefix, 4) !== "OHDR") return;
    // Version 2 has optional times, attribute settings and message order, and a length of one to eight bytes.
    const flags = prefix[5];
    const [lengthAt, width] = isOld ? [8, 4] : [6 + (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0), 2 ** (flags & 3)];
    const [typeBytes, headBytes] = isOld ? [2, 8] : [1, flags & 4 ? 6 : 4];
    // By start, so that a loop of continuations ends.
    const blocks = new Map([[address + (isOld ? 16 : lengthAt + width), littleEndian(prefix, lengthAt, width)]]);
    for (const [start, length] of blocks) {
      const block = this.read(start, length);
      for (let at = 0; at + headBytes <= block.length; ) {
        const type = littleEndian(block, at, typeBytes);
        const body = block.subarray(at + headBytes, at + headBytes + littleEndian(block, at + typeBytes, 2));
        yield { type, isShared: (block[at + typeBytes + 2] & 2) !== 0, body };
        at += headBytes + body.length;
        if (type !== MESSAGE.continuation) continue;
        // In version 2, a signature and a checksum frame the block.
        const frame = isOld ? 0 : 4;
        const size = littleEndian(body, this.addressBytes, this.lengthBytes);
        blocks.set(littleEndian(body, 0, this.addressBytes) + frame, size - 2 * frame);
      }
    }
  }

  private read(address: number, length: number): Uint8Array {
    return bytesAt(this.file.storage, this.base + address, length);
  }
}
