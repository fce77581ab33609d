import { decodeExactly } from "../base/encodings.js";

/** The bytes of one record. */
export interface Frame {
  /** Unset for a record past the size limit. May be a view of the source's chunk. */
  readonly bytes: Uint8Array | undefined;
  readonly offset: number;
  readonly line?: number;
}

/** Cuts chunks of bytes into records. It finds where each ends, and leaves the reading to the backend. */
export abstract class Framer {
  /** The start of the unfinished record, from earlier chunks. */
  private parts: Uint8Array[] = [];
  private size = 0;
  private offset = 0;
  private refused = false;

  constructor(private readonly limit: number) {}

  /** The index just past the end of the current record, or -1 if that is not in this chunk. */
  protected abstract findEnd(chunk: Uint8Array, from: number): number;

  /** The frame for some bytes, or nothing if they hold no record. */
  protected abstract toFrame(bytes: Uint8Array | undefined, offset: number): Frame | undefined;

  *push(chunk: Uint8Array): Generator<Frame> {
    for (let from = 0; from < chunk.length; ) {
      const end = this.findEnd(chunk, from);
      const part = chunk.subarray(from, end < 0 ? chunk.length : end);
      from += part.length;
      this.size += part.length;
      if (this.size > this.limit && !this.refused) {
        // At once, since the end may never come.
        this.refused = true;
        this.parts = [];
        yield this.toFrame(undefined, this.offset) as Frame;
      }
      if (end >= 0) {
        const frame = this.finish(part);
        if (frame) yield frame;
        // A copy, since a source may fill the same buffer again.
      } else if (!this.refused) this.parts.push(new Uint8Array(part));
    }
  }

  /** What is left when the source ends. */
  *end(): Generator<Frame> {
    const frame = this.size > 0 && this.finish(new Uint8Array(0));
    if (frame) yield frame;
  }

  private finish(last: Uint8Array): Frame | undefined {
    const { parts, offset, refused } = this;
    this.offset += this.size;
    this.size = 0;
    this.refused = false;
    if (parts.length > 0) this.parts = [];
    return refused ? undefined : this.toFrame(parts.length > 0 ? Buffer.concat([...parts, last]) : last, offset);
  }
}

const LINE_FEED = 10;
const RETURN = 13;
const SPACE = 32;
const CLOSING_BRACE = 0x7d;

/**
 * JSON Lines. Blank lines are passed over. JSON allows a carriage return inside a record, so one ends a line only in a
 * source whose first line ends that way, and only until a line feed comes.
 */
export class LineFramer extends Framer {
  private line = 0;
  /** In UTF-16, the first byte of a unit whose second has not come yet. */
  private half: number | undefined;
  private lineEnd: typeof LINE_FEED | typeof RETURN | undefined;
  /** Until the line end is known: whether the text so far is blank or could be a whole record. */
  private mayEnd = true;
  private isAfterReturn = false;

  constructor(
    limit: number,
    private readonly utf16: "utf-16le" | "utf-16be" | undefined,
  ) {
    super(limit);
  }

  protected findEnd(chunk: Uint8Array, from: number): number {
    if (!this.utf16 && this.lineEnd === LINE_FEED) return chunk.indexOf(LINE_FEED, from) + 1 || -1;
    for (let at = from; at < chunk.length; at++) {
      const unit = this.unitEndingIn(chunk[at]);
      if (unit === undefined) continue;
      // The two halves of a CRLF that were taken apart are one line end.
      if (unit === LINE_FEED && this.isAfterReturn) this.line--;
      this.isAfterReturn = false;
      if (unit === LINE_FEED || (unit === RETURN && this.endsAtReturn(chunk, at + 1))) {
        this.lineEnd = unit;
        this.isAfterReturn = unit === RETURN;
        return at + 1;
      }
      if (unit > SPACE) this.mayEnd = unit === CLOSING_BRACE;
    }
    return -1;
  }

  private unitEndingIn(byte: number): number | undefined {
    if (!this.utf16) return byte;
    const { half } = this;
    this.half = half === undefined ? byte : undefined;
    if (half === undefined) return undefined;
    return this.utf16 === "utf-16le" ? half + 256 * byte : 256 * half + byte;
  }

  private endsAtReturn(chunk: Uint8Array, next: number): boolean {
    if (this.lineEnd === LINE_FEED || chunk[this.utf16 === "utf-16be" ? next + 1 : next] === LINE_FEED) return false;
    return this.lineEnd === RETURN || this.mayEnd;
  }

  protected toFrame(bytes: Uint8Array | undefined, offset: number): Frame | undefined {
    const line = ++this.line;
    // Most lines start with a brace, and need no closer look.
    const blank = bytes && bytes[0] !== 0x7b && decodeExactly(bytes, this.utf16)?.trim() === "";
    return blank ? undefined : { bytes, offset, line };
  }
}

/** For the types from 0xc4 to 0xdf: the bytes of their length, and the bytes that follow whatever it is. */
const LENGTH_BYTES = [1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];

/** MessagePack documents, one after another. */
export class MessagePackFramer extends Framer {
  private valuesLeft = 1;
  private bytesToPass = 0;
  private type = 0;
  private lengthBytesLeft = 0;
  private length = 0;

  protected findEnd(chunk: Uint8Array, from: number): number {
    for (let at = from; at < chunk.length; ) {
      if (this.lengthBytesLeft > 0) this.readLength(chunk[at++]);
      else if (this.bytesToPass > 0) {
        const passed = Math.min(this.bytesToPass, chunk.length - at);
        at += passed;
        this.bytesToPass -= passed;
      } else this.readType(chunk[at++]);
      if (this.valuesLeft + this.bytesToPass + this.lengthBytesLeft === 0) {
        this.valuesLeft = 1;
        return at;
      }
    }
    return -1;
  }

  private readType(type: number): void {
    this.valuesLeft--;
    if (type < 0x80 || type >= 0xe0) return;
    if (type < 0x90) this.valuesLeft += 2 * (type - 0x80);
    else if (type < 0xa0) this.valuesLeft += type - 0x90;
    else if (type < 0xc0) this.bytesToPass = type - 0xa0;
    else if (type >= 0xc4) {
      this.type = type;
      this.length = 0;
      this.lengthBytesLeft = LENGTH_BYTES[type - 0xc4];
      this.bytesToPass = FIXED_BYTES[type - 0xc4];
    }
  }

  private readLength(byte: number): void {
    this.length = this.length * 256 + byte;
    if (--this.lengthBytesLeft > 0) return;
    if (this.type < 0xdc) this.bytesToPass += this.length;
    else this.valuesLeft += this.type < 0xde ? this.length : 2 * this.length;
  }

  protected toFrame(bytes: Uint8Array | undefined, offset: number): Frame {
    return { bytes, offset };
  }
}
